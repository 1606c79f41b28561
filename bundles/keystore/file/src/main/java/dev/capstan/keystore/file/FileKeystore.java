package dev.capstan.keystore.file;

import dev.capstan.api.spi.Keystore;
import dev.capstan.tape.cipher.KeyFile;
import java.nio.file.Path;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.Designate;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;

/** One keystore for each {@code etc/dev.capstan.keystore.file-NAME.cfg}. */
@Component(
    name = "dev.capstan.keystore.file",
    service = Keystore.class,
    configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = FileKeystore.Config.class, factory = true)
public final class FileKeystore extends KeyFile {
  /** The keys of its file. */
  @ObjectClassDefinition(name = "Capstan file keystore", description = "Keeps site keys in a file.")
  public @interface Config {
    @AttributeDefinition(
        description = "The name by which a group's encrypt in site.yaml refers to the keystore.")
    String name();

    @AttributeDefinition(
        description = "The file with the keys. A relative path starts at the home.")
    String path() default "secrets/site.keys";
  }

  @Activate
  public FileKeystore(Config config, BundleContext context) {
    super(Path.of(context.getProperty("karaf.base")).resolve(config.path().strip()));
  }
}
