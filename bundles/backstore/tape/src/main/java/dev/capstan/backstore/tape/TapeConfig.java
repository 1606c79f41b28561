package dev.capstan.backstore.tape;

import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;

/** The keys of {@code etc/dev.capstan.backstore.tape-NAME.cfg}. */
@ObjectClassDefinition(
    name = "Capstan stacked tape backstore",
    description = "Stacks copies on cartridges, real or as images.")
public @interface TapeConfig {
  @AttributeDefinition(
      description = "The name by which site.yaml refers to the backstore, as in a group's copies.")
  String name() default "";

  @AttributeDefinition(
      required = false,
      description = "The changer's device, such as /dev/sg3. Its cartridges need barcodes.")
  String changer() default "";

  @AttributeDefinition(
      required = false,
      description =
          "The non-rewinding devices of the changer's drives, in the changer's order. To name a drive's number, write 2=/dev/nst0.")
  String drives() default "";

  @AttributeDefinition(
      required = false,
      description =
          "A command that reaches the machine with the changer and the drives, such as 'ssh -i KEY tape@host'. It is split at blanks.")
  String via() default "";

  @AttributeDefinition(description = "The path of the mtx program on that machine.")
  String mtx() default "/usr/sbin/mtx";

  @AttributeDefinition(description = "The path of the rmt program on that machine.")
  String rmt() default "/usr/sbin/rmt";

  @AttributeDefinition(
      description =
          "The seconds that any one command may take. With 0, a read or a write has 1,000, and a mount, a locate or a new cartridge's calibration has 14,400.")
  int timeoutSeconds() default 0;

  @AttributeDefinition(
      required = false,
      description =
          "A folder of cartridge images, to use in place of a changer. Labelling a barcode creates its image, and the folder mail in it stands for the mail slots.")
  String path() default "";

  @AttributeDefinition(description = "The capacity of each cartridge image, in MiB.")
  long imageMiB() default 102_400;

  @AttributeDefinition(
      required = false,
      description = "The groups that each get cartridges of their own.")
  String apart() default "";
}
