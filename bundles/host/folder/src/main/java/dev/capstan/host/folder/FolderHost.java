package dev.capstan.host.folder;

import dev.capstan.api.Access;
import dev.capstan.api.Health;
import dev.capstan.api.Site;
import dev.capstan.api.Volumes;
import dev.capstan.api.spi.HealthCheck;
import dev.capstan.api.spi.HostInterface;
import dev.capstan.support.folder.Inbox;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.component.annotations.Reference;
import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.Designate;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Looks into one folder every two seconds, and says in health what could not be imported. */
@Component(
    name = "dev.capstan.host.folder",
    immediate = true,
    configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = FolderHost.Config.class, factory = true)
public final class FolderHost implements HostInterface, HealthCheck {
  private static final Logger LOG = LoggerFactory.getLogger(FolderHost.class);
  private static final int WATCH_SECONDS = 2;

  /** The keys of {@code etc/dev.capstan.host.folder-NAME.cfg}. */
  @ObjectClassDefinition(
      name = "Capstan image folder",
      description = "Imports the tape images that arrive in a folder.")
  public @interface Config {
    @AttributeDefinition(description = "The instance's name.")
    String name() default "";

    @AttributeDefinition(
        description =
            "The folder to watch. A file that has been taken moves to the folder done or refused in it. A folder outside the home is created only if its parent exists.")
    String folder() default "";

    @AttributeDefinition(description = "Takes a file only when FILE.done appears beside it.")
    boolean marker() default false;

    @AttributeDefinition(
        description =
            "Without marker, a file is taken when it has not changed for this many seconds.")
    int settleSeconds() default 60;
  }

  private final ScheduledExecutorService watcher =
      Executors.newSingleThreadScheduledExecutor(task -> new Thread(task, "capstan-folder"));
  private final String name;
  private final Inbox inbox;
  private volatile @Nullable String problem;
  private volatile FolderImports.Backlog backlog = FolderImports.Backlog.NONE;

  @Activate
  @SuppressWarnings("FutureReturnValueIgnored") // The task reports its own failures.
  public FolderHost(
      Config config, @Reference Site site, @Reference Volumes volumes, @Reference Access access) {
    name = config.name().strip();
    inbox = new Inbox(site.home(), config.folder());
    if (config.folder().isBlank() || isPartOfTheHome(inbox.folder(), site.home().normalize())) {
      problem = "set folder to one that has only images, such as inbox";
    } else if (config.settleSeconds() < 0) {
      problem = "set settleSeconds to a number of seconds";
    } else {
      FolderImports imports =
          new FolderImports(
              name,
              inbox,
              config.marker(),
              config.settleSeconds(),
              volumes,
              access,
              Clock.systemUTC());
      watcher.scheduleWithFixedDelay(() -> look(imports), 0, WATCH_SECONDS, TimeUnit.SECONDS);
    }
  }

  /** The site's own files would be moved away as refused images. */
  private static boolean isPartOfTheHome(Path folder, Path home) {
    return home.startsWith(folder)
        || Stream.of(
                "etc",
                "deploy",
                "secrets",
                "catalog",
                "cache",
                "backstore",
                "log",
                "data",
                "plugins")
            .anyMatch(own -> folder.startsWith(home.resolve(own)));
  }

  private void look(FolderImports imports) {
    try {
      imports.run(now -> backlog = now);
      problem = null;
    } catch (IOException | RuntimeException e) {
      String now =
          e instanceof FileSystemException || e instanceof RuntimeException
              ? "cannot use "
                  + inbox.folder()
                  + " ("
                  + e
                  + "); let the site's user read and write it"
              : e.getMessage();
      if (!Objects.equals(problem, now) && !watcher.isShutdown()) {
        LOG.warn("The folder {}: {}", name, now, e);
      }
      problem = now;
    }
  }

  @Deactivate
  void stop() throws InterruptedException {
    watcher.shutdownNow();
    if (!watcher.awaitTermination(10, TimeUnit.SECONDS)) {
      LOG.warn(
          "The folder {} still waits for its disk or the engine; it ends when that does", name);
    }
  }

  @Override
  public String endpoint() {
    return inbox.folder().toString();
  }

  @Override
  public Optional<String> problem() {
    return Optional.ofNullable(problem);
  }

  @Override
  public List<Health.Check> check() {
    FolderImports.Backlog now = backlog;
    return List.of(
        check(
            "refused images",
            now.refused() == 0 ? null : now.refused() + " file(s) were refused, and are not stored",
            "read why in the .txt beside each in "
                + inbox.folder().resolve(Inbox.REFUSED)
                + ", then move it back or remove it"),
        check("waiting images", now.waiting(), "mend that cause; the file is tried again"));
  }

  private Health.Check check(String what, @Nullable String cause, String remedy) {
    return cause == null
        ? new Health.Check(what, name, Health.Level.OK, "none", null)
        : new Health.Check(what, name, Health.Level.WARNING, cause, remedy);
  }
}
