package dev.capstan.host.hercules;

import dev.capstan.support.security.CaFile;
import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.AttributeType;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;

/** The keys of {@code etc/dev.capstan.host.hercules-NAME.cfg}. */
@ObjectClassDefinition(
    name = "Capstan library for Hercules",
    description = "Mounts the tapes that a Hercules guest asks for.")
public @interface HerculesConfig {
  @AttributeDefinition(description = "The instance's own name.")
  String name() default "";

  @AttributeDefinition(description = "The address of Hercules's HTTP console.")
  String url() default "http://127.0.0.1:8081";

  @AttributeDefinition(required = false, description = CaFile.DESCRIPTION)
  String caFile() default "";

  @AttributeDefinition(
      required = false,
      description = "The user that AUTH names in Hercules's HTTPPORT or HTTP PORT statement.")
  String user() default "";

  @AttributeDefinition(
      required = false,
      type = AttributeType.PASSWORD,
      description = "That user's password.")
  String password() default "";

  @AttributeDefinition(
      description = "The tape devices to serve, such as 0480-0483, 0580. There may be up to 256.")
  String devices() default "";

  @AttributeDefinition(
      required = false,
      description =
          "The folder in which images are handed over. The default is hercules/NAME. Hercules's user must be able to write the images.")
  String folder() default "";

  @AttributeDefinition(
      required = false,
      description =
          "That folder as Hercules sees it, if Hercules is on another machine or in a container.")
  String herculesFolder() default "";

  @AttributeDefinition(
      description =
          "A regular expression that finds a mount message in the log. It has the groups device and volser, and may have label, job and dsn. The default finds IEF233A and IEF233D, and IEC001, IEC101 and IEC501 with A or E. Double each backslash in the file.")
  String mountPattern() default
      "(?:IEF233[AD]|IEC[015]01[AE]) M +(?<device>[0-9A-F]{3,4}),(?<volser>[^, ]+) *(?:,(?<label>[A-Z]*) *(?:,(?:[0-9]+(?: ?BPI)?|(?:NO)?COMP)? *(?=,| |$))?(?:,(?<job>[^, ]+) *(?:,[^,]*(?:,(?<dsn>[^, ]+))?)?)?)?";

  @AttributeDefinition(description = "The milliseconds between two readings of the log.")
  int pollMillis() default 500;
}
