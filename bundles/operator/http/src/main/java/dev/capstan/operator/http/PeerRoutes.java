package dev.capstan.operator.http;

import static dev.capstan.operator.http.RouteRole.PEER;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;

import dev.capstan.api.Peers;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Ownership;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The routes by which another site's {@code peer} backstore sends here. Its token says into which
 * backstore.
 */
final class PeerRoutes {
  /** The mark by which the sender knows its inbox. */
  public record Marked(@Nullable Ownership mark) {}

  /** Nothing but success. */
  public record Done(boolean done) {}

  @FunctionalInterface
  private interface InboxCall {
    void on(Peers.Inbox inbox, ApiRequest call) throws IOException;
  }

  private final Peers peers;

  private PeerRoutes(Peers peers) {
    this.peers = peers;
  }

  static List<Route> all(Peers peers) {
    return new PeerRoutes(peers).routes();
  }

  private Peers.Inbox inbox(ApiRequest call) {
    return peers.inbox(requireNonNull(call.caller().peer()));
  }

  private static CopyId copy(ApiRequest call) {
    return call.required(
        "name",
        name ->
            CopyId.ofPath(name)
                .orElseThrow(() -> ApiRequest.invalid("'" + name + "' is not the name of a copy")));
  }

  private static long size(ApiRequest call, String name) {
    long size = call.offset(name);
    if (size < 0) {
      throw ApiRequest.invalid(name + " cannot be negative");
    }
    return size;
  }

  private Route post(String name, String summary, InboxCall act) {
    return Route.post(
        PEER,
        "/peer/" + name,
        summary,
        Done.class,
        call -> {
          act.on(inbox(call), call);
          return new Done(true);
        });
  }

  private Route download(String name, String summary, InboxCall act) {
    return Route.get(
        PEER,
        "/peer/" + name,
        summary,
        InputStream.class,
        call -> {
          act.on(inbox(call), call);
          return null;
        });
  }

  private static Route named(Route route) {
    return route.query("name", "string", "The copy's name.");
  }

  private List<Route> routes() {
    return List.of(
        Route.get(
            PEER,
            "/peer/mark",
            "Gives the mark by which the sending site knows its inbox.",
            Marked.class,
            call -> {
              // A sender of the first release would refuse a further field.
              call.header("Capstan-Segments", "1");
              return new Marked(inbox(call).mark().orElse(null));
            }),
        post(
                "mark",
                "Sets or removes the mark by which the sending site knows its inbox.",
                (inbox, call) -> inbox.setMark(call.json(Marked.class, "{\"mark\":null}").mark()))
            .body(Marked.class, 200),
        named(
            Route.get(
                PEER,
                "/peer/partial",
                "Says how much of a copy has arrived.",
                Peers.Partial.class,
                call -> inbox(call).partial(copy(call)))),
        named(
                post(
                    "append",
                    "Adds the body to a copy that is arriving.",
                    (inbox, call) -> inbox.append(copy(call), size(call, "offset"), call.body())))
            .body(InputStream.class, 200)
            .query(
                "offset", "integer", "The place in the copy at which the body belongs, in bytes."),
        named(
                post(
                    "commit",
                    "Verifies, stores and catalogs a copy that has arrived.",
                    (inbox, call) ->
                        inbox.commit(
                            copy(call),
                            new Peers.Partial(size(call, "length"), (int) call.offset("crc")))))
            .query("length", "integer", "The copy's length in bytes.")
            .query("crc", "integer", "The copy's CRC32C."),
        named(
                download(
                    "copy",
                    "Reads a range of a copy.",
                    (inbox, call) ->
                        inbox.read(
                            copy(call),
                            size(call, "offset"),
                            size(call, "length"),
                            call.download("copy"))))
            .query("offset", "integer", "The start of the range, in bytes.")
            .query("length", "integer", "The most bytes to give."),
        download(
            "copies",
            "Lists the inbox's copies, each on a line with its name and its length.",
            PeerRoutes::list),
        named(
            post(
                "release",
                "Tells this site that the sender no longer needs a copy.",
                (inbox, call) -> inbox.release(copy(call)))));
  }

  private static void list(Peers.Inbox inbox, ApiRequest call) throws IOException {
    OutputStream out = call.download("copies");
    inbox.list(
        each -> {
          try {
            out.write((each.id().path() + " " + each.size() + "\n").getBytes(US_ASCII));
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        });
  }
}
