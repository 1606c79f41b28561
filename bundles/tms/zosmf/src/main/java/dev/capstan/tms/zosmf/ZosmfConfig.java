package dev.capstan.tms.zosmf;

import dev.capstan.support.security.CaFile;
import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.AttributeType;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;

/** The keys of {@code etc/dev.capstan.tms.zosmf-NAME.cfg}. */
@ObjectClassDefinition(
    name = "Capstan z/OSMF source",
    description = "Takes TMS feeds from data sets and jobs on z/OS.")
public @interface ZosmfConfig {
  @AttributeDefinition(description = "The source's own name, by which tape:tms-fetch runs it.")
  String name() default "";

  @AttributeDefinition(description = "The name of the TMS adapter that reads its feeds.")
  String tms() default "";

  @AttributeDefinition(description = "Applies each sync. Otherwise syncs are only planned.")
  boolean apply() default false;

  @AttributeDefinition(
      description = "The minutes between fetches. With 0, it fetches only when asked.")
  int everyMinutes() default 0;

  @AttributeDefinition(
      description = "The address of z/OSMF, such as https://mvs1.example.com:10443.")
  String url() default "";

  @AttributeDefinition(required = false, description = CaFile.DESCRIPTION)
  String caFile() default "";

  @AttributeDefinition(description = "The z/OS user.")
  String user() default "";

  @AttributeDefinition(
      type = AttributeType.PASSWORD,
      description =
          "That user's password. Give it as file:PATH or env:VARIABLE to keep it out of this file.")
  String password() default "";

  @AttributeDefinition(
      required = false,
      description = "The data set or member that contains the job to submit first.")
  String job() default "";

  @AttributeDefinition(
      required = false,
      description = "The data set that has the feed. It is read as records.")
  String dataset() default "";

  @AttributeDefinition(
      required = false,
      description = "The DD name of the job's output that has the feed, in place of a data set.")
  String ddname() default "";

  @AttributeDefinition(description = "The highest return code with which the job counts as good.")
  int maxReturnCode() default 0;

  @AttributeDefinition(description = "The seconds that a job or a download may take.")
  int timeoutSeconds() default 1800;

  @AttributeDefinition(
      required = false,
      description =
          "A file with the JCL that gives notices to the TMS, with {cards} where their cards go.")
  String noticeJcl() default "";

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
