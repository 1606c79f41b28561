package dev.capstan.backstore.peer;

import dev.capstan.support.security.CaFile;
import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.AttributeType;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;

/** The keys of {@code etc/dev.capstan.backstore.peer-NAME.cfg}. */
@ObjectClassDefinition(
    name = "Capstan peer backstore",
    description = "Keeps copies at another Capstan site.")
public @interface PeerConfig {
  @AttributeDefinition(
      description = "The name by which site.yaml refers to the backstore, as in a group's copies.")
  String name() default "";

  @AttributeDefinition(description = "The other site's address, as https://HOST:PORT.")
  String url() default "";

  @AttributeDefinition(
      type = AttributeType.PASSWORD,
      description =
          "The token that the other site issued for this one. Give it as file:PATH or env:VARIABLE to keep it out of this file.")
  String token() default "";

  @AttributeDefinition(required = false, description = CaFile.DESCRIPTION)
  String caFile() default "";

  @AttributeDefinition(required = false, description = "The older name of caFile.")
  String certificate() default "";
}
