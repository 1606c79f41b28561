package dev.capstan.operator.webhook;

import dev.capstan.api.Health;
import dev.capstan.api.Site;
import dev.capstan.support.security.CaFile;
import dev.capstan.support.text.Json;
import dev.capstan.support.text.Table;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.component.annotations.Reference;
import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.AttributeType;
import org.osgi.service.metatype.annotations.Designate;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Tells a URL of each check that stops being well, and again when it is. What was told is kept in
 * the catalog, so that a failed post is repeated and an alert is cleared even after a restart.
 */
@Component(
    name = "dev.capstan.operator.webhook",
    configurationPolicy = ConfigurationPolicy.REQUIRE,
    immediate = true,
    service = {})
@Designate(ocd = Webhook.Config.class, factory = true)
public final class Webhook {
  private static final Logger LOG = LoggerFactory.getLogger(Webhook.class);

  /** The keys of {@code etc/dev.capstan.operator.webhook-NAME.cfg}. */
  @ObjectClassDefinition(
      name = "Capstan alert webhook",
      description =
          "Posts to a URL when a health check stops being well, and again when it is well.")
  public @interface Config {
    @AttributeDefinition(description = "The webhook's own name.")
    String name() default "";

    @AttributeDefinition(description = "The URL to which alerts are posted.")
    String url() default "";

    @AttributeDefinition(
        required = false,
        type = AttributeType.PASSWORD,
        description = "The value of the Authorization header of each post.")
    String authorization() default "";

    @AttributeDefinition(required = false, description = CaFile.DESCRIPTION)
    String caFile() default "";
  }

  /** The body of a post. {@code text} is the whole in a line, which chat services show. */
  public record Alert(
      String status,
      Health.Level level,
      String check,
      String subject,
      String cause,
      @Nullable String remedy,
      Instant time,
      String text) {}

  private final Config config;
  private final Health health;
  private final Receiver receiver;
  private final Path file;
  private final ScheduledExecutorService thread =
      Executors.newSingleThreadScheduledExecutor(task -> new Thread(task, "capstan-webhook"));
  private String lastFailure = "";

  @Activate
  @SuppressWarnings("FutureReturnValueIgnored") // The task reports its own failures.
  public Webhook(Config config, @Reference Site site, @Reference Health health) {
    if (!config.name().strip().matches("[\\w.-]{1,63}")
        || !config.url().strip().matches("https?://[^\\s@/]+(/\\S*)?")) {
      throw new IllegalArgumentException(
          "set name to a word, and url to one such as https://chat.example.com/hooks/tape, with no user in it");
    }
    this.config = config;
    this.health = health;
    receiver = new Receiver(config, site.home());
    file = site.home().resolve("catalog/webhook-" + config.name().strip() + ".json");
    // The first wait lets the other plug-ins come up.
    thread.scheduleWithFixedDelay(this::catchUp, 15, 2, TimeUnit.SECONDS);
  }

  private void catchUp() {
    try {
      resolveEarlierAlerts();
      health.sendAlerts(
          "webhook " + config.name().strip(),
          (check, firing) -> post(firing ? "firing" : "resolved", check));
      lastFailure = "";
    } catch (IOException | RuntimeException e) {
      if (!e.toString().equals(lastFailure)) {
        LOG.warn(
            "The webhook {} failed, and will be tried again: {}",
            config.name(),
            e.toString().replace(config.url().strip(), "its URL"));
      }
      lastFailure = e.toString();
    }
  }

  private static boolean isSame(Health.Check one, Health.Check other) {
    return one.check().equals(other.check()) && one.subject().equals(other.subject());
  }

  /** Release 0.1.0 kept what it had posted in a file. Those that still stand are posted anew. */
  private void resolveEarlierAlerts() throws IOException {
    if (Files.exists(file)) {
      for (Health.Check old : Json.MAPPER.readValue(file.toFile(), Health.Check[].class)) {
        if (health.latest().items().stream()
            .noneMatch(check -> check.level() != Health.Level.OK && isSame(check, old))) {
          post("resolved", old);
        }
      }
      Files.delete(file);
    }
  }

  private void post(String status, Health.Check check) throws IOException {
    // Chat services read angle brackets as mentions and links.
    String text =
        Table.text(
                "Capstan "
                    + (status.equals("firing") ? Table.text(check.level()) : status)
                    + ", "
                    + check.check()
                    + " "
                    + check.subject()
                    + ": "
                    + check.cause())
            .replaceAll("[<>]", "'");
    receiver.post(
        new Alert(
            status,
            check.level(),
            check.check(),
            check.subject(),
            check.cause(),
            check.remedy(),
            Instant.now(),
            text));
  }

  @Deactivate
  void stop() {
    thread.shutdownNow();
  }
}
