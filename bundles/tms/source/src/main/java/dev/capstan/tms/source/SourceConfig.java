package dev.capstan.tms.source;

import dev.capstan.support.security.CaFile;
import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.AttributeType;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;

/** The keys of {@code etc/dev.capstan.tms.source-NAME.cfg}. */
@ObjectClassDefinition(
    name = "Capstan feed source",
    description =
        "Takes TMS feeds from a folder or a URL. With neither, it gives an empty feed, which runs a retention adapter.")
public @interface SourceConfig {
  @AttributeDefinition(description = "The source's own name, by which tape:tms-fetch runs it.")
  String name() default "";

  @AttributeDefinition(description = "The name of the TMS adapter that reads its feeds.")
  String tms() default "";

  @AttributeDefinition(description = "Applies each sync. Otherwise syncs are only planned.")
  boolean apply() default false;

  @AttributeDefinition(
      description =
          "The minutes between fetches. With 0, it fetches only when asked. A folder is watched all the time.")
  int everyMinutes() default 0;

  @AttributeDefinition(
      required = false,
      description =
          "The folder to watch. A file that has been taken moves to the folder done or refused in it. A folder outside the home is created only if its parent exists.")
  String folder() default "";

  @AttributeDefinition(description = "Takes a file only when FILE.done appears beside it.")
  boolean marker() default false;

  @AttributeDefinition(
      description =
          "Without marker, a file is taken when it has not changed for this many seconds.")
  int settleSeconds() default 60;

  @AttributeDefinition(required = false, description = "The URL from which to get the feed.")
  String url() default "";

  @AttributeDefinition(
      required = false,
      type = AttributeType.PASSWORD,
      description =
          "The value of the Authorization header for the URL. Give it as file:PATH or env:VARIABLE to keep it out of this file.")
  String authorization() default "";

  @AttributeDefinition(required = false, description = CaFile.DESCRIPTION)
  String caFile() default "";

  @AttributeDefinition(
      required = false,
      description = "The folder to which notices for the TMS are written, as files of cards.")
  String outbox() default "";

  @AttributeDefinition(
      required = false,
      description =
          "The card that tells the TMS of new volumes, with {volser}, {last} and {count} where those go.")
  String definedCard() default "";

  @AttributeDefinition(
      required = false,
      description =
          "The card that tells the TMS of a new copy on a cartridge, with {volser} and {cartridge} where those go.")
  String cartridgeCard() default "";
}
