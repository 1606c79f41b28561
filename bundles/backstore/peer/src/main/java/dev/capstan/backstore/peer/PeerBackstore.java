package dev.capstan.backstore.peer;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.Peers;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Ownership;
import dev.capstan.api.spi.Receipt;
import dev.capstan.support.text.Json;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.URLEncoder;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.metatype.annotations.Designate;

/**
 * Sends copies and journals to another site, a part at a time, and goes on where a cut link stopped
 * it.
 */
@Component(
    name = "dev.capstan.backstore.peer",
    service = Backstore.class,
    configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = PeerConfig.class, factory = true)
public final class PeerBackstore implements Backstore {
  private static final int PART = 4 << 20;

  /** A receiver that reads segments sends this header with its mark. */
  private static final String READS_SEGMENTS = "Capstan-Segments";

  /** What one that does not read them answers to a segment. */
  private static final String UNKNOWN_FORMAT = "and this release reads version 1;";

  /** The answer to {@code GET /peer/mark}. */
  public record MarkAnswer(@Nullable Ownership mark) {}

  private final PeerClient peerClient;

  /**
   * The generations of which the peer could not read a segment, so that no more of them is sent.
   */
  private final Set<String> refused = ConcurrentHashMap.newKeySet();

  @Activate
  public PeerBackstore(PeerConfig config, BundleContext context) {
    this(config, Path.of(context.getProperty("karaf.base")));
  }

  public PeerBackstore(PeerConfig config, Path home) {
    peerClient = new PeerClient(config, home);
  }

  private static String named(String path) {
    return "?name=" + URLEncoder.encode(path, UTF_8);
  }

  @Override
  public String location() {
    return peerClient.location();
  }

  @Override
  public Optional<Ownership> owner() throws BackstoreException {
    return Optional.ofNullable(peerClient.get("mark", MarkAnswer.class).mark());
  }

  @Override
  public void claim(Ownership ownership) throws BackstoreException {
    mark(ownership);
  }

  @Override
  public void release() throws BackstoreException {
    mark(null);
  }

  private void mark(@Nullable Ownership ownership) throws BackstoreException {
    byte[] json = Json.write(new MarkAnswer(ownership)).getBytes(UTF_8);
    peerClient.post("mark", json, json.length);
  }

  @Override
  public Receipt store(CopyId id, Content content) throws BackstoreException {
    if (refused.contains(commonPart(id))) {
      if (!peerClient.answersWithHeader("mark", READS_SEGMENTS)) {
        throw mustUpgrade(id);
      }
      refused.clear();
    }
    try {
      return transfer(id, content);
    } catch (BackstoreException e) {
      if (!String.valueOf(e.getMessage()).contains(UNKNOWN_FORMAT)) {
        throw e;
      }
      refused.add(commonPart(id));
      // Or what it refused would stay in its spool.
      peerClient.post("append" + named(id.path()) + "&offset=0");
      throw mustUpgrade(id);
    }
  }

  /** The ids of the segments that one mount wrote differ only in their last 8 digits. */
  private static String commonPart(CopyId id) {
    String segment = id.generation().toString();
    return segment.substring(0, segment.length() - 8);
  }

  private BackstoreException mustUpgrade(CopyId id) {
    return BackstoreException.refusing(
        "the peer at "
            + location()
            + " runs an older release, which cannot read the segments of "
            + id.volser()
            + "; upgrade that site, and the copy is then made");
  }

  private Receipt transfer(CopyId id, Content content) throws BackstoreException {
    String name = named(id.path());
    Peers.Partial there = peerClient.get("partial" + name, Peers.Partial.class);
    try {
      OptionalInt resumed =
          there.length() > 0 && there.length() <= content.size()
              ? send(name, content, there)
              : OptionalInt.empty();
      int crc =
          resumed.isPresent()
              ? resumed.getAsInt()
              : send(name, content, new Peers.Partial(0, 0)).orElseThrow();
      peerClient.post("commit" + name + "&length=" + content.size() + "&crc=" + crc);
      return new Receipt(new Locator(id.path()), crc);
    } catch (BackstoreException e) {
      throw e;
    } catch (IOException e) {
      throw new BackstoreException(
          Failure.TRANSIENT, "the copy could not be read: " + e.getMessage(), e);
    }
  }

  /** Returns the CRC of the whole; empty, with nothing sent, if what is there is not its start. */
  private OptionalInt send(String name, Content content, Peers.Partial there) throws IOException {
    byte[] part = new byte[(int) Math.min(PART, content.size())];
    try (CheckedInputStream in = new CheckedInputStream(content.open(), new CRC32C())) {
      for (long at = 0; at < content.size(); ) {
        boolean sending = at >= there.length();
        int count = (int) Math.min(part.length, (sending ? content.size() : there.length()) - at);
        if (in.readNBytes(part, 0, count) < count) {
          throw new EOFException("it is shorter than its size");
        }
        if (sending) {
          peerClient.post("append" + name + "&offset=" + at, part, count);
        }
        at += count;
        if (at == there.length() && (int) in.getChecksum().getValue() != there.crc()) {
          return OptionalInt.empty();
        }
      }
      return OptionalInt.of((int) in.getChecksum().getValue());
    }
  }

  @Override
  public InputStream read(Locator at, long offset, long length) throws BackstoreException {
    return new RangeStream(at, offset, length);
  }

  /** Fetched in parts that grow, as a reader often wants only the start. */
  private final class RangeStream extends InputStream {
    private final Locator locator;
    private long next;
    private long left;
    private int wanted = 64 << 10;
    private ByteBuffer part = ByteBuffer.allocate(0);

    RangeStream(Locator locator, long offset, long length) throws BackstoreException {
      this.locator = locator;
      next = offset;
      left = length;
      fill();
    }

    private boolean fill() throws BackstoreException {
      if (!part.hasRemaining() && left > 0) {
        long asked = Math.min(wanted, left);
        part =
            ByteBuffer.wrap(
                peerClient.get(
                    "copy" + named(locator.value()) + "&offset=" + next + "&length=" + asked));
        next += part.remaining();
        left = part.remaining() < asked ? 0 : left - asked;
        wanted = Math.min(PART, wanted * 8);
      }
      return part.hasRemaining();
    }

    @Override
    public int read() throws IOException {
      return fill() ? Byte.toUnsignedInt(part.get()) : -1;
    }

    @Override
    public int read(byte[] into, int at, int length) throws IOException {
      if (length == 0 || !fill()) {
        return length == 0 ? 0 : -1;
      }
      int count = Math.min(length, part.remaining());
      part.get(into, at, count);
      return count;
    }
  }

  @Override
  public void list(Consumer<Listed> each) throws BackstoreException {
    try {
      Path file = Files.createTempFile("peer", ".list");
      try {
        peerClient.download("copies", file);
        try (Stream<String> lines = Files.lines(file, US_ASCII)) {
          lines
              .map(line -> line.split(" ", 2))
              .forEach(
                  words ->
                      CopyId.ofPath(words[0])
                          .ifPresent(
                              id ->
                                  each.accept(
                                      new Listed(
                                          id, new Locator(words[0]), Long.parseLong(words[1])))));
        }
      } finally {
        Files.delete(file);
      }
    } catch (BackstoreException e) {
      throw e;
    } catch (IOException e) {
      throw new BackstoreException(Failure.TRANSIENT, "its listing could not be kept: " + e, e);
    }
  }

  @Override
  public void delete(CopyId id) throws BackstoreException {
    peerClient.post("release" + named(id.path()));
  }
}
