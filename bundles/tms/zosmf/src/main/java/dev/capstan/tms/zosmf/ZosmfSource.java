package dev.capstan.tms.zosmf;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.capstan.api.CapstanException;
import dev.capstan.api.spi.FeedSource;
import dev.capstan.tms.support.Deliveries;
import dev.capstan.tms.support.FeedSettingsCheck;
import dev.capstan.tms.support.Login;
import dev.capstan.tms.support.MemoryNotes;
import java.io.IOException;
import java.io.InputStream;
import java.io.LineNumberReader;
import java.io.Writer;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.metatype.annotations.Designate;

/** Reads a data set, or submits the site's job and takes its output after a good return code. */
@Component(name = "dev.capstan.tms.zosmf", configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = ZosmfConfig.class, factory = true)
public final class ZosmfSource implements FeedSource {
  private final ZosmfConfig config;
  private final Path home;
  private final ZosmfClient client;
  private volatile Notes notes = new MemoryNotes();

  @Activate
  public ZosmfSource(ZosmfConfig config, BundleContext context) {
    this(config, Path.of(context.getProperty("karaf.base")));
  }

  public ZosmfSource(ZosmfConfig config, Path home) {
    this.config = config;
    this.home = home;
    client = new ZosmfClient(config, home, () -> notes);
  }

  @Override
  public void keepNotesIn(Notes durable) {
    notes = durable;
  }

  private JobRunner runner(String kind) {
    return new JobRunner(client, config, notes, "zosmf " + kind + " " + config.name());
  }

  private Path logFile(String name) {
    return home.resolve("log/zosmf")
        .resolve((config.name() + "-" + name).replaceAll("[^\\w.-]", "_"));
  }

  @Override
  public void resume() {
    client.login().resume();
    runner("feed").forgetDoubt();
  }

  @Override
  public Schedule schedule() {
    Deliveries.checkEvery(config::everyMinutes);
    Deliveries.require(
        FeedSettingsCheck.isWithin(config::timeoutSeconds, 1, Integer.MAX_VALUE),
        "set timeoutSeconds to 1 or more");
    Deliveries.require(
        FeedSettingsCheck.isWithin(config::maxReturnCode, 0, Integer.MAX_VALUE),
        "set maxReturnCode to 0 or more");
    Deliveries.require(!config.user().isBlank(), "set user and password");
    try {
      checkSettings();
    } catch (IOException e) {
      throw new CapstanException(
          CapstanException.Reason.INVALID, String.valueOf(e.getMessage()), e);
    }

    return new Schedule(
        config.tms().strip(),
        Duration.ofMinutes(config.everyMinutes()),
        config.apply(),
        !config.noticeJcl().isBlank());
  }

  private void checkSettings() throws IOException {
    client.checkSettings();
    for (String setting : List.of(config.job(), config.dataset())) {
      if (!setting.isBlank()) {
        name(setting);
      }
    }
    if (config.noticeJcl().isBlank() || config.everyMinutes() > 0) {
      checkFeedIsNamed();
    }
    if (!config.noticeJcl().isBlank()) {
      noticeJcl();
    }
  }

  private void checkFeedIsNamed() throws IOException {
    if (config.dataset().isBlank() && (config.job().isBlank() || config.ddname().isBlank())) {
      throw new IOException("set dataset, or job and ddname");
    }
  }

  @Override
  public Optional<Instant> lastJob() {
    return runner("feed")
        .latest()
        .filter(job -> job.work().equalsIgnoreCase(config.job().strip()))
        .filter(job -> job.stage() != Job.Stage.OPEN || job.isInDoubt())
        .map(Job::submitted);
  }

  /** A job's feed is as of its submission. A data set alone may be of any age. */
  @Override
  public void fetch(Sink sink, boolean consume) throws IOException {
    checkFeedIsNamed();
    Path file = Files.createTempFile("feed", null);
    try {
      if (config.job().isBlank()) {
        readDataSet(file);
        handOver(sink, file, null, "data set " + name(config.dataset()));
      } else {
        fetchByJob(sink, file);
      }
    } finally {
      Files.deleteIfExists(file);
    }
  }

  private static void handOver(Sink sink, Path file, @Nullable Instant asOf, String origin)
      throws IOException {
    try (InputStream feed = Files.newInputStream(file)) {
      sink.accept(feed, asOf, origin);
    }
  }

  /** A job whose feed did not arrive is not run again. The next fetch reads its feed once more. */
  private void fetchByJob(Sink sink, Path file) throws IOException {
    JobRunner jobs = runner("feed");
    String member = name(config.job());
    Job latest = jobs.latest().orElse(null);
    Job open =
        latest != null && latest.stage() == Job.Stage.OPEN && latest.work().equals(member)
            ? latest
            : null;
    if (open != null
        && open.isInDoubt()
        && open.submitted().plusSeconds(config.timeoutSeconds()).isAfter(Instant.now())) {
      throw new IOException(
          "its job was sent at "
              + open.submitted()
              + " with no answer, and may be running; wait for timeoutSeconds, or look for it and run tape:tms-resume "
              + config.name());
    }
    boolean again = open != null && !open.isInDoubt();
    Job job =
        again ? requireNonNull(open) : jobs.submit(latest, member, submissionOf(member), file);
    jobs.await(job, logFile("feed.txt"), file);
    try {
      if (config.dataset().isBlank()) {
        readOutput(jobs, job, file);
      } else {
        readDataSet(file);
      }
    } catch (IOException e) {
      if (again && !(e instanceof Login.Refused)) {
        jobs.finish(job, file);
      }
      throw e;
    }
    try {
      handOver(sink, file, job.submitted(), job.label());
    } catch (CapstanException e) {
      if (again
          || e.reason() == CapstanException.Reason.BAD_FEED
          || e.reason() == CapstanException.Reason.CONFLICT) {
        jobs.finish(job, file);
      }
      throw e;
    }
    jobs.finish(job, file);
  }

  private HttpRequest.Builder submissionOf(String member) throws IOException {
    return client
        .request(JobRunner.JOBS)
        .header("Content-Type", "application/json")
        .PUT(
            BodyPublishers.ofString(
                ZosmfClient.JSON.createObjectNode().put("file", "//'" + member + "'").toString()));
  }

  private void readDataSet(Path file) throws IOException {
    client.call(
        client
            .request("/zosmf/restfiles/ds/" + ZosmfClient.encode(name(config.dataset())))
            .header("X-IBM-Data-Type", "record")
            // z/OSMF has a limit of its own, which may be set from 5 to 600 seconds.
            .header(
                "X-IBM-Response-Timeout", "" + Math.max(5, Math.min(600, config.timeoutSeconds())))
            .header("X-IBM-Migrated-Recall", "wait"),
        file);
  }

  @Override
  public void send(List<Notice> notices) throws IOException {
    send(notices, UUID.randomUUID().toString());
  }

  @Override
  public void send(List<Notice> notices, String batch) throws IOException {
    String cards = Deliveries.cards(notices, config.definedCard(), config.cartridgeCard());
    if (cards.isEmpty()) {
      return;
    }
    String jcl = noticeJcl().replace("{cards}", cards.stripTrailing());
    JobRunner jobs = runner("notices");
    Path file = Files.createTempFile("notice", null);
    try {
      Job latest = jobs.latest().orElse(null);
      Job job =
          latest != null && latest.work().equals(batch)
              ? latest
              : jobs.submit(
                  latest,
                  batch,
                  client
                      .request(JobRunner.JOBS)
                      .header("Content-Type", "text/plain")
                      .header("X-IBM-Intrdr-Mode", "TEXT")
                      .header("X-IBM-Intrdr-Recfm", "F")
                      .header("X-IBM-Intrdr-Lrecl", "80")
                      .PUT(BodyPublishers.ofString(jcl)),
                  file);
      if (job.isInDoubt()) {
        throw new JobRunner.Failed(
            "their job was sent at "
                + job.submitted()
                + " with no clear answer, so it may have run; look for it on the spool");
      } else if (job.stage() == Job.Stage.FAILED) {
        throw new JobRunner.Failed("their job of " + job.submitted() + " did not end well");
      } else if (job.stage() == Job.Stage.OPEN) {
        jobs.await(job, logFile(batch + ".txt"), file);
        jobs.finish(job, file);
      }
    } catch (JobRunner.Failed e) {
      Path kept = logFile(batch + ".cards");
      Files.createDirectories(kept.getParent());
      throw new NotRepeatable(
          e.getMessage() + ". The cards are in " + Files.writeString(kept, cards));
    } finally {
      Files.deleteIfExists(file);
    }
  }

  private String noticeJcl() throws IOException {
    Path file = home.resolve(config.noticeJcl().strip());
    if (!Files.isRegularFile(file)) {
      throw new IOException("there is no file " + file + "; create it, or correct noticeJcl");
    }
    String jcl = Files.readString(file);
    if (!jcl.contains("{cards}")) {
      throw new IOException(config.noticeJcl() + " has no place for the cards; add a line {cards}");
    }
    return jcl;
  }

  private void readOutput(JobRunner jobs, Job job, Path file) throws IOException {
    List<JsonNode> outputs =
        jobs.outputs(job, file).stream()
            .filter(each -> each.path("ddname").asText().equalsIgnoreCase(config.ddname().strip()))
            .toList();
    if (outputs.size() != 1) {
      throw new IOException(
          "the job has "
              + outputs.size()
              + " outputs named "
              + config.ddname()
              + "; correct ddname, or the job");
    }
    jobs.read(job, outputs.get(0), file);
    long read = countLines(file);
    if (read != outputs.get(0).path("record-count").asLong(-1)) {
      throw new IOException(
          "the job's output has "
              + outputs.get(0).path("record-count")
              + " records, and "
              + read
              + " arrived; fetch it again");
    }
  }

  /** Keeps no line in memory, as one may be of any length. */
  private static long countLines(Path file) throws IOException {
    try (LineNumberReader lines = new LineNumberReader(Files.newBufferedReader(file, ISO_8859_1))) {
      lines.transferTo(Writer.nullWriter());
      return lines.getLineNumber();
    }
  }

  private static String name(String setting) throws IOException {
    String name = setting.strip().toUpperCase(Locale.ROOT);
    if (!name.matches("[A-Z0-9@#$.-]{1,44}(\\([A-Z0-9@#$+-]{1,8}\\))?")) {
      throw new IOException("'" + setting + "' is not a data set name; correct it");
    }
    return name;
  }
}
