package dev.capstan.backstore.s3;

import dev.capstan.support.security.CaFile;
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

  @AttributeDefinition(required = false, description = CaFile.DESCRIPTION)
  String caFile() default "";

  @AttributeDefinition(
      required = false,
      description =
          "The HTTP proxy through which the store is reached, such as http://proxy.example.com:3128. The default is the one that Java's properties or the environment name, if any.")
  String proxy() default "";

  @AttributeDefinition(required = false, description = "The user for the proxy.")
  String proxyUser() default "";

  @AttributeDefinition(
      required = false,
      type = AttributeType.PASSWORD,
      description =
          "That user's password. Give it as file:PATH or env:VARIABLE to keep it out of this file.")
  String proxyPassword() default "";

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
      required = false,
      type = AttributeType.PASSWORD,
      description =
          "The token that belongs to a temporary access key. Give it as file:PATH or env:VARIABLE to keep it out of this file.")
  String sessionToken() default "";

  @AttributeDefinition(
      description =
          "Uses the AWS SDK's own search for credentials in place of an access key. That search may ask the machine's metadata service.")
  boolean defaultCredentials() default false;

  @AttributeDefinition(
      required = false,
      description =
          "A role to assume, with the access key, the default credentials or the web identity.")
  String roleArn() default "";

  @AttributeDefinition(
      required = false,
      description =
          "A file with an OpenID Connect token, such as that of a Kubernetes service account, with which the role is assumed. It is read at each renewal.")
  String webIdentityTokenFile() default "";

  @AttributeDefinition(
      required = false,
      description =
          "The URL of the token service that grants the role. The default is the store's endpoint, or without one Amazon's service in the region.")
  String stsEndpoint() default "";

  @AttributeDefinition(
      required = false,
      description =
          "The storage class of the copies of volumes, such as STANDARD_IA, GLACIER or DEEP_ARCHIVE. The default is the bucket's, which journals and backups always get.")
  String storageClass() default "";

  @AttributeDefinition(
      description =
          "How fast an archived copy is restored: Expedited, Standard or Bulk. Where Expedited is not to be had, Standard is used. Bulk from a deep archive can take 48 hours, so raise timeouts.retrieval for it.")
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
