package dev.capstan.tms.support;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.spi.FeedSource;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.IntConsumer;
import java.util.function.IntSupplier;

/** What feed sources share: secrets, schedules and notice cards. */
public final class Deliveries {
  private Deliveries() {}

  /** Refuses a source's setting, with the remedy. */
  public static void require(boolean good, String remedy) {
    if (!good) {
      throw new CapstanException(CapstanException.Reason.INVALID, remedy);
    }
  }

  public static void checkEvery(IntSupplier everyMinutes) {
    require(
        FeedSettingsCheck.isWithin(everyMinutes, 0, Integer.MAX_VALUE),
        "set everyMinutes to a number of minutes, or to 0 for only when asked");
  }

  /** The value itself, or what {@code file:PATH} or {@code env:VARIABLE} contains. */
  public static String secret(String setting, Path home) throws IOException {
    String name = setting.substring(setting.indexOf(':') + 1);
    String value =
        setting.startsWith("env:")
            ? System.getenv(name)
            : !setting.startsWith("file:")
                ? setting
                : Files.isReadable(home.resolve(name))
                    ? Files.readString(home.resolve(name))
                    : null;
    if (value == null) {
      throw new IOException(setting + " is not there; create it, or correct the setting");
    }
    return value.replace("\uFEFF", "").strip();
  }

  /** One card or more for each notice that has a template. {@code |} starts a new card. */
  public static String cards(
      List<FeedSource.Notice> notices, String definedCard, String cartridgeCard) {
    StringBuilder cards = new StringBuilder();
    for (FeedSource.Notice notice : notices) {
      String template = notice.cartridge() == null ? definedCard : cartridgeCard;
      if (!template.isBlank()) {
        cards
            .append(
                template
                    .replace('|', '\n')
                    .replace("{volser}", notice.volumes().first().value())
                    .replace("{last}", notice.volumes().last().value())
                    .replace("{count}", Integer.toString(notice.volumes().size()))
                    .replace(
                        "{cartridge}",
                        requireNonNullElse(notice.cartridge(), "").replaceAll("[^\\w-]", "")))
            .append('\n');
      }
    }
    return cards.toString();
  }

  /**
   * Sends a request, and keeps the whole answer in a file. One that breaks off or takes too long
   * fails. {@code onStatus} is told its status as soon as that is known.
   */
  public static HttpResponse<Path> download(
      HttpClient client, HttpRequest request, Path into, Duration limit, IntConsumer onStatus)
      throws IOException {
    Future<HttpResponse<Path>> answer =
        client.sendAsync(
            request,
            head -> {
              onStatus.accept(head.statusCode());
              return HttpResponse.BodySubscribers.ofFile(
                  into, StandardOpenOption.WRITE, StandardOpenOption.TRUNCATE_EXISTING);
            });
    try {
      return answer.get(limit.toMillis(), TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("cancelled");
    } catch (ExecutionException | TimeoutException e) {
      throw new IOException(
          request.uri().getHost()
              + " did not answer in full ("
              + requireNonNullElse(e.getCause(), e)
              + "); check the URL and the network",
          e);
    } finally {
      answer.cancel(true);
    }
  }
}
