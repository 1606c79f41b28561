package dev.capstan.tms.zosmf;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.capstan.api.CapstanException;
import dev.capstan.api.spi.FeedSource;
import dev.capstan.support.security.CaFile;
import dev.capstan.tms.support.Deliveries;
import dev.capstan.tms.support.FeedSettingsCheck;
import java.io.IOException;
import java.io.InputStream;
import java.io.LineNumberReader;
import java.io.Writer;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.metatype.annotations.Designate;

/** Reads a data set, or submits the site's job and takes its output after a good return code. */
@Component(name = "dev.capstan.tms.zosmf", configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = ZosmfConfig.class, factory = true)
public final class ZosmfSource implements FeedSource {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final int MAX_ANSWER = 1 << 20;
  private static final String JOBS = "/zosmf/restjobs/jobs";
  private static final Duration LONGEST_PAUSE = Duration.ofSeconds(10);

  private final ZosmfConfig config;
  private final Path home;
  private final CaFile caFile;
  private final HttpClient http;

  @Activate
  public ZosmfSource(ZosmfConfig config, BundleContext context) {
    this(config, Path.of(context.getProperty("karaf.base")));
  }

  public ZosmfSource(ZosmfConfig config, Path home) {
    this.config = config;
    this.home = home;
    caFile = new CaFile(config.caFile(), home);
    http =
        HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .sslContext(caFile.sslContext())
            .build();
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
    request(JOBS);
    caFile.check();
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

  /** A job's feed is as of its submission. A data set alone may be of any age. */
  @Override
  public void fetch(Sink sink, boolean consume) throws IOException {
    checkFeedIsNamed();
    Instant submitted = Instant.now();
    Path file = Files.createTempFile("feed", null);
    try {
      String job =
          config.job().isBlank()
              ? null
              : run(
                  request(JOBS)
                      .header("Content-Type", "application/json")
                      .PUT(
                          BodyPublishers.ofString(
                              JSON.createObjectNode()
                                  .put("file", "//'" + name(config.job()) + "'")
                                  .toString())),
                  file);
      if (job != null && config.dataset().isBlank()) {
        readOutput(job, file);
      } else {
        call(
            request("/zosmf/restfiles/ds/" + encode(name(config.dataset())))
                .header("X-IBM-Data-Type", "record")
                // z/OSMF has a limit of its own, which may be set from 5 to 600 seconds.
                .header(
                    "X-IBM-Response-Timeout",
                    "" + Math.max(5, Math.min(600, config.timeoutSeconds())))
                .header("X-IBM-Migrated-Recall", "wait"),
            file);
      }
      try (InputStream feed = Files.newInputStream(file)) {
        sink.accept(
            feed,
            job == null ? null : submitted,
            job == null
                ? "data set " + name(config.dataset())
                : "job" + job.substring(JOBS.length()).replace('/', ' '));
      }
    } finally {
      Files.deleteIfExists(file);
    }
  }

  @Override
  public void send(List<Notice> notices) throws IOException {
    String cards = Deliveries.cards(notices, config.definedCard(), config.cartridgeCard());
    String jcl = noticeJcl();
    Path file = Files.createTempFile("notice", null);
    try {
      if (!cards.isEmpty()) {
        run(
            request(JOBS)
                .headers(
                    "Content-Type",
                    "text/plain",
                    "X-IBM-Intrdr-Mode",
                    "TEXT",
                    "X-IBM-Intrdr-Recfm",
                    "F",
                    "X-IBM-Intrdr-Lrecl",
                    "80")
                .PUT(BodyPublishers.ofString(jcl.replace("{cards}", cards.stripTrailing()))),
            file);
      }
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

  /** Submits a job, waits for its good end, and returns its path. */
  private String run(HttpRequest.Builder submission, Path file) throws IOException {
    JsonNode job = json(submission, file);
    String name = job.path("jobname").asText() + " " + job.path("jobid").asText();
    String path =
        JOBS
            + "/"
            + encode(job.path("jobname").asText())
            + "/"
            + encode(job.path("jobid").asText());
    long start = System.nanoTime();
    while (!job.path("status").asText().equals("OUTPUT")) {
      long waited = System.nanoTime() - start;
      if (waited > TimeUnit.SECONDS.toNanos(config.timeoutSeconds())) {
        throw new IOException(
            "job "
                + name
                + " has not ended after "
                + config.timeoutSeconds()
                + " s; look at it, or raise timeoutSeconds");
      }
      LockSupport.parkNanos(Math.min(waited, LONGEST_PAUSE.toNanos()));
      job = json(request(path), file);
    }
    String code = job.path("retcode").asText();
    if (!code.matches("CC \\d{4}")
        || Integer.parseInt(code.substring(3)) > config.maxReturnCode()) {
      throw new IOException(
          "job " + name + " ended with " + code + ", so its output is not used; look at its log");
    }
    return path;
  }

  private void readOutput(String job, Path file) throws IOException {
    List<JsonNode> outputs =
        json(request(job + "/files"), file)
            .valueStream()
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
    call(request(job + "/files/" + outputs.get(0).path("id").asInt() + "/records"), file);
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

  private HttpRequest.Builder request(String path) throws IOException {
    String url = config.url().strip().replaceFirst("/+$", "");
    if (!url.matches("https://[\\w.:\\[\\]-]+|http://(localhost|127\\.0\\.0\\.1)(:\\d+)?")) {
      throw new IOException(
          "set url to one such as https://mvs1.example.com:10443; a password is not sent over plain http");
    }
    String login = config.user().strip() + ":" + Deliveries.secret(config.password().strip(), home);
    HttpRequest.Builder request;
    try {
      request = HttpRequest.newBuilder(URI.create(url + path));
    } catch (IllegalArgumentException e) {
      throw new IOException("url cannot be used: " + e.getMessage() + "; correct it", e);
    }
    return request
        .header("X-CSRF-ZOSMF-HEADER", "capstan")
        .header(
            "Authorization", "Basic " + Base64.getEncoder().encodeToString(login.getBytes(UTF_8)));
  }

  private void call(HttpRequest.Builder request, Path into) throws IOException {
    int status;
    try {
      status =
          Deliveries.download(
                  http, request.build(), into, Duration.ofSeconds(config.timeoutSeconds()))
              .statusCode();
    } catch (IOException e) {
      throw caFile.explained(e, "z/OSMF");
    }
    if (status == 401 || status == 403) {
      throw new IOException(
          "z/OSMF refused the user "
              + config.user()
              + " ("
              + status
              + "); correct user and password, or its permissions");
    }
    if (status != 200 && status != 201 && status != 204) {
      try (InputStream said = Files.newInputStream(into)) {
        throw new IOException(
            "z/OSMF answered "
                + status
                + ": "
                + new String(said.readNBytes(500), UTF_8).replaceAll("\\s+", " "));
      }
    }
  }

  private JsonNode json(HttpRequest.Builder request, Path file) throws IOException {
    call(request, file);
    if (Files.size(file) > MAX_ANSWER) {
      throw new IOException("z/OSMF's answer about the job is over the limit of 1 MiB; check url");
    }
    return JSON.readTree(file.toFile());
  }

  private static String name(String setting) throws IOException {
    String name = setting.strip().toUpperCase(Locale.ROOT);
    if (!name.matches("[A-Z0-9@#$.-]{1,44}(\\([A-Z0-9@#$+-]{1,8}\\))?")) {
      throw new IOException("'" + setting + "' is not a data set name; correct it");
    }
    return name;
  }

  private static String encode(String text) {
    return URLEncoder.encode(text, UTF_8);
  }
}
