package dev.capstan.backstore.file;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.Ownership;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.Designate;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;

/** One file backstore for each {@code etc/dev.capstan.backstore.file-NAME.cfg}. */
@Component(
    name = "dev.capstan.backstore.file",
    service = Backstore.class,
    configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = FileBackstoreComponent.Config.class, factory = true)
public final class FileBackstoreComponent extends FileBackstore {
  /** The keys of its file. */
  @ObjectClassDefinition(
      name = "Capstan file backstore",
      description = "Keeps copies on a local disk, NFS or zFS.")
  public @interface Config {
    @AttributeDefinition(
        description =
            "The name by which site.yaml refers to the backstore, as in a group's copies.")
    String name();

    @AttributeDefinition(
        description =
            "The folder for the copies. A relative path starts at the home. Outside the home, the folder above it must exist.")
    String path();
  }

  private final Path home;

  @Activate
  public FileBackstoreComponent(Config config, BundleContext context) {
    super(Path.of(context.getProperty("karaf.base")).resolve(pathOf(config)));
    home = Path.of(context.getProperty("karaf.base")).toAbsolutePath().normalize();
  }

  /**
   * Outside the home only the last folder is made, so that a mistyped path puts no copies on the
   * wrong disk.
   */
  @Override
  public Optional<Ownership> owner() throws BackstoreException {
    Optional<Ownership> mark = super.owner();
    if (mark.isEmpty()) {
      Path root = Path.of(location());
      Path nearest = root;
      while (!Files.exists(nearest)) {
        nearest = requireNonNull(nearest.getParent());
      }
      if (!root.startsWith(home) && root.getNameCount() > nearest.getNameCount() + 1) {
        throw new BackstoreException(
            BackstoreException.Failure.TRANSIENT,
            "there is no folder "
                + root.getParent()
                + ", so "
                + root
                + " is not mounted, or is mistyped; mount it, create it, or correct 'path'");
      }
      if (!Files.isWritable(nearest)) {
        throw new BackstoreException(
            BackstoreException.Failure.TRANSIENT,
            root
                + " is not mounted, or the server may not write to "
                + nearest
                + "; mount it, or correct its permissions or 'path'");
      }
    }
    return mark;
  }

  private static String pathOf(Config config) {
    String path = config.path();
    if (path == null || path.isBlank()) {
      throw new IllegalArgumentException(
          "backstore " + config.name() + " has no folder; add 'path = ...' to its file");
    }
    return path.strip();
  }
}
