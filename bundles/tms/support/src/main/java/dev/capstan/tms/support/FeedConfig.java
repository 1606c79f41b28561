package dev.capstan.tms.support;

import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;

/**
 * The keys that every adapter's file has. A column is a heading, a field's name, or places as in
 * 2-7.
 */
@ObjectClassDefinition(
    name = "Capstan TMS adapter",
    description = "Reads what a tape management system says.",
    factoryPid = {
      "dev.capstan.tms.ca1",
      "dev.capstan.tms.rmm",
      "dev.capstan.tms.tlms",
      "dev.capstan.tms.controlt",
      "dev.capstan.tms.zara",
      "dev.capstan.tms.custom"
    })
public @interface FeedConfig {
  @AttributeDefinition(description = "The name by which syncs refer to the adapter.")
  String name() default "";

  @AttributeDefinition(
      required = false,
      description =
          "The only pools in which the adapter may scratch volumes. The default is all pools.")
  String pools() default "";

  @AttributeDefinition(
      required = false,
      description =
          "The feed's code page, such as IBM273. Give it only if it cannot be told from the bytes.")
  String codePage() default "";

  @AttributeDefinition(
      description = "The length of the feed's fixed records. With 0, it is told from the bytes.")
  int recordLength() default 0;

  @AttributeDefinition(
      required = false,
      description =
          "A if dates have the month first, and E if they have the day first. Without it, a date such as 03/04/2031 is refused.")
  String dateForm() default "";

  @AttributeDefinition(
      required = false,
      description = "The time zone of the feed's times. The default is the server's.")
  String zone() default "";

  @AttributeDefinition(
      description = "For the custom adapter, the feed's format: list, fixed, csv or json.")
  String format() default "list";

  @AttributeDefinition(
      required = false,
      description = "A pattern that the title of the report or list must match.")
  String title() default "";

  @AttributeDefinition(
      required = false,
      description =
          "A pattern for the feed's last line, whose group is the count of volumes. Write the word 'none' if the feed has no such line.")
  String trailer() default "";

  @AttributeDefinition(
      required = false,
      description =
          "The column of the volser. Give a heading, the name of a field, or places such as 2-7.")
  String volser() default "";

  @AttributeDefinition(
      required = false,
      description =
          "The column of the status, given as for volser. In the rmm extract it is found from the data, or give its places, counted from 1 without the RDW.")
  String status() default "";

  @AttributeDefinition(
      required = false,
      description = "The column of the data set name, given as for volser.")
  String dsn() default "";

  @AttributeDefinition(
      required = false,
      description = "The column of the expiry, given as for volser.")
  String expiry() default "";

  @AttributeDefinition(
      required = false,
      description = "The column of the creating job, given as for volser.")
  String job() default "";

  @AttributeDefinition(
      required = false,
      description = "The column of the vault, given as for volser.")
  String vault() default "";

  @AttributeDefinition(
      required = false,
      description = "The column of the first volser of a multi-volume set, given as for volser.")
  String first() default "";

  @AttributeDefinition(
      required = false,
      description = "The status words that mean scratch, in place of the product's own.")
  String scratchWords() default "";

  @AttributeDefinition(
      required = false,
      description = "More status words that mean that a volume is live.")
  String liveWords() default "";

  @AttributeDefinition(
      description = "Says that the feed has no status, and that every volume in it is scratch.")
  boolean onlyScratch() default false;
}
