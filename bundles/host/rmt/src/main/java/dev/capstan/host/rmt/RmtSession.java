package dev.capstan.host.rmt;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Tape;
import dev.capstan.support.text.Table;
import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Speaks the rmt protocol on a pair of streams, until the client ends its input. */
final class RmtSession {
  private static final Logger LOG = LoggerFactory.getLogger(RmtSession.class);
  private static final int MAX_LINE = 1024;

  private static final int ASK_VERSION = -1;
  private static final int VERSION = 1;

  /** Version 1's numbers, with Linux's. They clash: its rewind is Linux's "write a tape mark". */
  private static final Map<Integer, Integer> PORTABLE_OPERATIONS =
      Map.of(0, 5, 1, 1, 2, 2, 3, 3, 4, 4, 5, 6, 6, 7, 7, 8);

  /** Likewise for its {@code i} command: retension, erase, and go to the end of data. */
  private static final Map<Integer, Integer> EXTENDED_OPERATIONS = Map.of(2, 9, 3, 13, 4, 12);

  private final RmtDeviceOpener devices;
  private final String host;
  private final InputStream in;
  private final OutputStream out;
  private final OutputStream messages;
  private final BlockBuffer buffer = new BlockBuffer();
  private @Nullable RmtDevice device;
  private String deviceName = "";
  private boolean refusedWrite;
  private boolean portable;

  /** Clients print only the errno, so the cause of a refusal also goes to {@code messages}. */
  RmtSession(
      RmtDeviceOpener devices,
      String host,
      InputStream in,
      OutputStream out,
      OutputStream messages) {
    this.devices = devices;
    this.host = host;
    this.in = new BufferedInputStream(in);
    this.out = out;
    this.messages = messages;
  }

  /**
   * Throws {@link ProtocolException} where the input can no longer be followed.
   *
   * @param endedInOrder says, once the input has ended, whether the client ended it; if not, the
   *     connection broke
   */
  void serve(BooleanSupplier endedInOrder) throws IOException {
    try (buffer) {
      for (int command = in.read(); command >= 0; command = in.read()) {
        try {
          run(command);
        } catch (CapstanException e) {
          if (e.reason() != CapstanException.Reason.END_OF_TAPE) {
            explain(e.getMessage());
          }
          refuse(new RmtException(e));
        } catch (RmtException e) {
          if (e.errno() == RmtException.ENOMEM) {
            explain(String.valueOf(e.getMessage()));
          }
          refuse(e);
        }
      }
      if (endedInOrder.getAsBoolean()) {
        closeForClient();
      }
    } catch (ProtocolException e) {
      refuse(new RmtException(RmtException.EINVAL, String.valueOf(e.getMessage())));
      throw e;
    } finally {
      abandon();
    }
  }

  /**
   * Linux closes the tape of a program that exits, and a tar that compresses relies on it. But one
   * that exits after a refused write has given up, and its part must not look whole.
   */
  private void closeForClient() throws IOException {
    RmtDevice open = device;
    if (open != null && !refusedWrite) {
      device = null;
      try {
        devices.closeAfter(host, deviceName, open);
      } catch (CapstanException e) {
        LOG.error("{} has gone, and closing {} failed: {}", host, deviceName, e.getMessage());
        explain(e.getMessage());
        throw new IOException(e.getMessage(), e);
      }
    }
  }

  private void run(int command) throws IOException, RmtException {
    switch (command) {
      case 'O' -> open(line(), line());
      case 'C' -> {
        line();
        device();
        close();
        reply(0);
      }
      case 'W' -> write(number());
      case 'R' -> read(number());
      case 'I' -> operate(number(), number());
      case 'i' -> operate(EXTENDED_OPERATIONS, number(), number());
      case 's' -> {
        int field = in.read();
        reply(device().status(field));
      }
      case 'v' -> {
        line();
        reply(VERSION);
      }
      case 'L' -> seek(line(), line());
      case 'S' -> {
        byte[] status = device().status();
        replyWith(buffer.room(status.length).put(status));
      }
      case '\n' -> LOG.trace("Some clients end a status command with a newline, and some do not");
      default -> throw new ProtocolException(String.format("byte %02X is no rmt command", command));
    }
  }

  private void open(String name, String flags) throws IOException, RmtException {
    close();
    device = devices.open(name, OpenMode.parse(flags), host);
    deviceName = name;
    refusedWrite = false;
    reply(0);
  }

  /** A client that asks for the version uses the portable numbers from then on. */
  private void operate(int operation, int count) throws IOException, RmtException {
    if (operation == ASK_VERSION) {
      portable = true;
      reply(VERSION);
    } else if (portable) {
      operate(PORTABLE_OPERATIONS, operation, count);
    } else {
      device().operate(operation, count);
      reply(count);
    }
  }

  private void operate(Map<Integer, Integer> toLinux, int operation, int count)
      throws IOException, RmtException {
    Integer linux = toLinux.get(operation);
    if (linux == null) {
      throw new RmtException(
          RmtException.EINVAL, "tape operation " + operation + " is not supported");
    }
    device().operate(linux, count);
    reply(count);
  }

  private void write(int length) throws IOException, RmtException {
    if (length < 0 || length > Tape.MAX_BLOCK) {
      String why = "a block of " + length + " bytes cannot be written: the limit is 8 MiB";
      explain(why);
      throw new ProtocolException(why);
    }
    if (device == null && length > BlockBuffer.ORDINARY) {
      throw new ProtocolException("no device is open");
    }
    boolean written = false;
    try {
      ByteBuffer block = receive(length);
      device().write(block);
      written = true;
    } finally {
      refusedWrite |= !written;
    }
    reply(length);
  }

  /** A block that is refused is passed over, so that the next command can be read. */
  private ByteBuffer receive(int length) throws IOException, RmtException {
    ByteBuffer block;
    try {
      device();
      block = buffer.room(length);
    } catch (CapstanException | RmtException e) {
      if (device != null) {
        device.missBlock();
      }
      in.skipNBytes(length);
      throw e;
    }
    if (in.readNBytes(block.array(), block.arrayOffset(), length) < length) {
      throw new EOFException("the client left in the middle of a block");
    }
    return block;
  }

  private void read(int length) throws IOException, RmtException {
    if (length < 0) {
      throw new RmtException(RmtException.EINVAL, "a read cannot be negative");
    }
    replyWith(device().read(length, buffer));
  }

  /** A tape cannot seek. Like st, this accepts offset 0, in either order of the fields. */
  private void seek(String first, String second) throws IOException, RmtException {
    device();
    if (!first.equals("0") || !second.matches("[01]")) {
      throw new RmtException(RmtException.ESPIPE, "a tape cannot seek to a byte");
    }
    reply(0);
  }

  private RmtDevice device() throws RmtException {
    if (device == null) {
      throw new RmtException(RmtException.EBADF, "no device is open");
    }
    return device;
  }

  private void close() {
    RmtDevice open = device;
    device = null;
    buffer.close();
    if (open != null) {
      open.close();
    }
  }

  private void abandon() {
    try {
      if (device != null) {
        device.abandon();
      }
    } catch (CapstanException e) {
      LOG.warn("{} left without closing its tape: {}", host, e.getMessage());
    }
  }

  private String line() throws IOException {
    StringBuilder line = new StringBuilder();
    for (int c = in.read(); c != '\n'; c = in.read()) {
      if (c < 0) {
        throw new EOFException("the client left in the middle of a command");
      }
      if (line.append((char) c).length() > MAX_LINE) {
        throw new ProtocolException("a line is longer than " + MAX_LINE + " bytes");
      }
    }
    return line.toString();
  }

  private int number() throws IOException {
    String text = line();
    try {
      return Integer.parseInt(text.strip());
    } catch (NumberFormatException e) {
      throw new ProtocolException("'" + text + "' is not a count");
    }
  }

  private void reply(int value) throws IOException {
    buffer.reply(value, 0, out);
  }

  private void replyWith(ByteBuffer filled) throws IOException {
    buffer.reply(filled.position(), filled.position(), out);
  }

  private void refuse(RmtException failure) throws IOException {
    out.write(
        ("E" + failure.errno() + "\n" + Table.text(failure.getMessage()) + "\n").getBytes(UTF_8));
    out.flush();
  }

  private void explain(String why) throws IOException {
    messages.write(("capstan: " + Table.text(why) + "\n").getBytes(UTF_8));
    messages.flush();
  }
}
