package dev.capstan.host.iscsi.wire;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.ByteArrayOutputStream;
import java.util.List;
import java.util.stream.Stream;

/** The key=value pairs of login and text PDUs, in order. */
public final class TextKeys {
  /** The flag of a PDU whose text goes on in the next. */
  public static final int CONTINUE = 0x40;

  private static final int MAX_LENGTH = 64 << 10;

  /** One pair. */
  public record Key(String name, String value) {}

  private final ByteArrayOutputStream text = new ByteArrayOutputStream();

  public TextKeys put(String name, Object value) {
    text.writeBytes((name + "=" + value + "\0").getBytes(UTF_8));
    return this;
  }

  public void append(ByteBuf segment) {
    if (text.size() + segment.readableBytes() > MAX_LENGTH) {
      throw new ProtocolViolation("its text keys are over the limit of 64 KiB");
    }
    text.writeBytes(ByteBufUtil.getBytes(segment));
  }

  /** Parses what was appended, and starts again. */
  public List<Key> take() {
    String all = text.toString(UTF_8);
    text.reset();
    return Stream.of(all.split("\0", -1))
        .filter(pair -> !pair.isEmpty())
        .map(TextKeys::parse)
        .toList();
  }

  private static Key parse(String pair) {
    int equals = pair.indexOf('=');
    if (equals < 1 || equals > 63 || pair.chars().anyMatch(Character::isISOControl)) {
      throw new ProtocolViolation("its text is not of the form key=value");
    }
    return new Key(pair.substring(0, equals), pair.substring(equals + 1));
  }

  public boolean isEmpty() {
    return text.size() == 0;
  }

  /** Takes as much from the start as one PDU carries. */
  public ByteBuf takeSegment(int longest) {
    byte[] all = text.toByteArray();
    int length = Math.min(longest, all.length);
    text.reset();
    text.write(all, length, all.length - length);
    return Unpooled.wrappedBuffer(all, 0, length);
  }
}
