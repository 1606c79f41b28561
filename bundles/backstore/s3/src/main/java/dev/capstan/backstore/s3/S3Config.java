package dev.capstan.backstore.s3;

import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.AttributeType;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;

/** The keys of {@code etc/dev.capstan.backstore.s3-NAME.cfg}. */
@ObjectClassDefinition(
    name = "Capstan S3 backstore",
    description = "Keeps copies on any S3 endpoint.")
public @interface S3Config {
  @AttributeDefinition(
      description = "The name by which site.yaml refers to the backstore, as in a group's copies.")
  String name() default "";

  @AttributeDefinition(description = "The bucket, which must exist.")
  String bucket() default "";

  @AttributeDefinition(
      required = false,
      description = "A folder within the bucket, under which the copies are kept.")
  String prefix() default "";

  @AttributeDefinition(
      required = false,
      description = "The URL of the store. The default is Amazon's.")
  String endpoint() default "";

  @AttributeDefinition(description = "The bucket's region.")
  String region() default "us-east-1";

  @AttributeDefinition(
      description =
          "Puts the bucket in the path of each request, and not in the host name. Most stores other than Amazon's need this.")
  boolean pathStyle() default false;

  @AttributeDefinition(
      required = false,
      description =
          "The id of the access key, or file:PATH or env:VARIABLE. A file is read at each request, so the key can be rotated.")
  String accessKey() default "";

  @AttributeDefinition(
      required = false,
      type = AttributeType.PASSWORD,
      description =
          "The secret of the access key. Give it as file:PATH or env:VARIABLE to keep it out of this file.")
  String secretKey() default "";

  @AttributeDefinition(
      description =
          "Uses the AWS SDK's own search for credentials in place of the two keys above. That search may ask the machine's metadata service.")
  boolean defaultCredentials() default false;

  @AttributeDefinition(
      required = false,
      description =
          "The storage class of the copies, such as STANDARD_IA, GLACIER or DEEP_ARCHIVE. The default is the bucket's.")
  String storageClass() default "";

  @AttributeDefinition(
      description =
          "How fast an archived copy is restored: Expedited, Standard or Bulk. A deep archive has no Expedited, and gets Standard.")
  String restoreTier() default "Standard";

  @AttributeDefinition(
      description =
          "The number of parts of a copy that are sent at once. Each takes 8 MiB of heap, and more for a copy above 80 GiB.")
  int parallelParts() default 4;

  @AttributeDefinition(
      description =
          "The seconds for which a request may stand still. Each request is tried up to five times.")
  int timeoutSeconds() default 20;
}
