package dev.capstan.tms.source;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.CapstanException;
import dev.capstan.api.spi.FeedSource;
import dev.capstan.support.security.CaFile;
import dev.capstan.tms.support.Deliveries;
import dev.capstan.tms.support.FeedSettingsCheck;
import dev.capstan.tms.support.Login;
import dev.capstan.tms.support.MemoryNotes;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.time.Instant;
import java.time.format.DateTimeFormatter;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.metatype.annotations.Designate;

/** A folder, a URL, or with neither an empty feed on a schedule, as the retention adapter needs. */
@Component(name = "dev.capstan.tms.source", configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = SourceConfig.class, factory = true)
public final class FolderOrUrlSource implements FeedSource {
  private static final Duration WATCH = Duration.ofSeconds(2);
  private static final Duration DOWNLOAD = Duration.ofMinutes(30);

  private final SourceConfig config;
  private final Path home;
  private final WatchedFolder folder;
  private final CaFile caFile;
  private final HttpClient http;
  private volatile Notes notes = new MemoryNotes();

  @Activate
  public FolderOrUrlSource(SourceConfig config, BundleContext context) {
    this(config, Path.of(context.getProperty("karaf.base")));
  }

  public FolderOrUrlSource(SourceConfig config, Path home) {
    this.config = config;
    this.home = home;
    folder = new WatchedFolder(home, config);
    caFile = new CaFile(config.caFile(), home);
    http = HttpClient.newBuilder().sslContext(caFile.sslContext()).build();
  }

  @Override
  public Schedule schedule() {
    Deliveries.checkEvery(config::everyMinutes);
    Deliveries.require(
        FeedSettingsCheck.isWithin(config::settleSeconds, 0, Integer.MAX_VALUE),
        "set settleSeconds to a number of seconds");
    Deliveries.require(
        config.folder().isBlank() || config.url().isBlank(), "set folder or url, and not both");
    try {
      if (!config.folder().isBlank()) {
        folder.check();
      }
      if (!config.url().isBlank()) {
        request();
        caFile.check();
      }
    } catch (IOException e) {
      throw new CapstanException(
          CapstanException.Reason.INVALID, String.valueOf(e.getMessage()), e);
    }

    return new Schedule(
        config.tms().strip(),
        config.folder().isBlank() ? Duration.ofMinutes(config.everyMinutes()) : WATCH,
        config.apply(),
        !config.outbox().isBlank());
  }

  @Override
  public void fetch(Sink sink, boolean consume) throws IOException {
    if (!config.folder().isBlank()) {
      folder.fetch(sink, consume);
    } else if (!config.url().isBlank()) {
      download(sink);
    } else {
      sink.accept(InputStream.nullInputStream(), null, "the schedule of " + config.name());
    }
  }

  private HttpRequest request() throws IOException {
    if (!config.url().strip().matches("https?://[\\w.:\\[\\]-]+(/[\\w./?=&%~+:,-]*)?")) {
      throw new IOException(
          "set url to one such as https://tms.example.com/scratch.txt, with no user in it");
    }
    HttpRequest.Builder request;
    try {
      request =
          HttpRequest.newBuilder(URI.create(config.url().strip()))
              .version(HttpClient.Version.HTTP_1_1);
    } catch (IllegalArgumentException e) {
      throw new IOException("url cannot be used: " + e.getMessage() + "; correct it", e);
    }
    if (!config.authorization().isBlank()) {
      request.header(
          "Authorization",
          Deliveries.secret(config.authorization().strip(), home).replaceAll("\\p{Cntrl}", ""));
    }
    return request.build();
  }

  /** As {@code user:password}. The server may be on z/OS, where wrong passwords revoke a user. */
  private static Optional<String> basicCredentials(HttpRequest request) {
    return request
        .headers()
        .firstValue("Authorization")
        .filter(
            header ->
                header.matches("(?i)Basic +([A-Z0-9+/]{4})*+([A-Z0-9+/]{3}=|[A-Z0-9+/]{2}==)?"))
        .map(header -> new String(Base64.getDecoder().decode(header.substring(5).strip()), UTF_8))
        .filter(credentials -> credentials.contains(":"));
  }

  private Login loginOf(String credentials) {
    return new Login(notes, credentials.substring(0, credentials.indexOf(':')), config.name());
  }

  @Override
  public void keepNotesIn(Notes durable) {
    notes = durable;
  }

  @Override
  public void resume() throws IOException {
    if (!config.url().isBlank()) {
      basicCredentials(request()).map(this::loginOf).ifPresent(Login::resume);
    }
  }

  private void download(Sink sink) throws IOException {
    HttpRequest request = request();
    URI url = request.uri();
    Path file = Files.createTempFile("feed", null);
    try {
      Instant asked = Instant.now();
      Login.Request get = onStatus -> Deliveries.download(http, request, file, DOWNLOAD, onStatus);
      String basic = basicCredentials(request).orElse(null);
      HttpResponse<Path> answer =
          basic == null
              ? get.send(status -> {})
              : loginOf(basic).send(basic.substring(basic.indexOf(':') + 1), get);
      if (answer.statusCode() != 200) {
        throw new IOException(
            url.getHost() + " answered " + answer.statusCode() + "; check url and authorization");
      }
      Instant modified =
          answer
              .headers()
              .firstValue("Last-Modified")
              .map(text -> Instant.from(DateTimeFormatter.RFC_1123_DATE_TIME.parse(text)))
              .orElse(asked);
      try (InputStream feed = Files.newInputStream(file)) {
        sink.accept(feed, modified, url.getHost() + url.getRawPath());
      }
    } catch (IOException e) {
      throw caFile.explained(e, url.getHost());
    } finally {
      Files.deleteIfExists(file);
    }
  }

  /** A card file appears whole, by a rename. */
  @Override
  public void send(List<Notice> notices) throws IOException {
    String cards = Deliveries.cards(notices, config.definedCard(), config.cartridgeCard());
    if (!cards.isEmpty()) {
      Path outbox = Files.createDirectories(home.resolve(config.outbox().strip()));
      Path draft =
          Files.writeString(
              outbox.resolve(".draft"),
              cards,
              StandardOpenOption.CREATE,
              StandardOpenOption.TRUNCATE_EXISTING,
              StandardOpenOption.SYNC);
      Files.move(draft, outbox.resolve(System.currentTimeMillis() + ".cards"));
      try (FileChannel names = FileChannel.open(outbox)) {
        names.force(true);
      }
    }
  }
}
