package dev.capstan.host.iscsi;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;

/** An initiator of our own, for what real ones cannot be made to do. It is a stand-in. */
final class TestInitiator implements AutoCloseable {
  static final String NAME = "iqn.2026-12.test:host";
  static final String TARGET = "TargetName=iqn.2026-12.dev.capstan:vtl0";
  static final String READY = "00";

  private static final HexFormat HEX = HexFormat.of().withUpperCase();

  /** {@code residual} is positive for an underflow. */
  record Result(int status, byte[] data, byte[] sense, int residual) {
    /**
     * Such as {@code good}, or {@code 20/00/00 -1}: flags and key, code, qualifier, information.
     */
    String said() {
      if (status != 2) {
        return status == 0 ? "good" : status == 0x18 ? "conflict" : "status " + status;
      }
      ByteBuffer bytes = ByteBuffer.wrap(sense);
      return ((sense[0] & 1) == 1 ? "deferred " : "")
          + HEX.withDelimiter("/").formatHex(new byte[] {sense[2], sense[12], sense[13]})
          + (sense[0] < 0 ? " " + bytes.getInt(3) : "")
          + (sense[15] < 0
              ? ((sense[15] & 0x40) != 0 ? " cdb " : " list ")
                  + bytes.getShort(16)
                  + "."
                  + (sense[15] & 7)
              : "");
    }

    String hex() {
      assertThat(said()).isEqualTo("good");
      return HEX.formatHex(data);
    }

    String text() {
      return new String(HEX.parseHex(hex()), ISO_8859_1);
    }
  }

  final Socket socket;
  int commandNumber;
  int readyToTransfers;
  int dataIns;
  boolean digests;

  private final DataInputStream in;
  private int tag;
  private int immediate = 8192;
  private int unsolicited;

  TestInitiator(InetSocketAddress portal) throws IOException {
    socket = new Socket(portal.getAddress(), portal.getPort());
    socket.setTcpNoDelay(true);
    socket.setSoTimeout(60_000);
    in = new DataInputStream(new BufferedInputStream(socket.getInputStream()));
  }

  /** Logs in with one request, and returns the response. */
  TestPdu login(int isid, String... keys) throws IOException {
    List<String> all = new ArrayList<>(List.of("InitiatorName=" + NAME, TARGET));
    all.addAll(List.of(keys));
    TestPdu response = exchange(TestPdu.login(0x87, all.toArray(String[]::new)).put(8, isid));
    digests = response.text().contains("DataDigest=CRC32C");
    immediate = response.text().contains("ImmediateData=No") ? 0 : immediate;
    unsolicited = response.text().contains("InitialR2T=No") ? 65_536 : 0;
    return response;
  }

  void send(TestPdu frame) throws IOException {
    socket.getOutputStream().write(frame.encode(digests));
  }

  TestPdu receive() throws IOException {
    return TestPdu.read(in, digests);
  }

  TestPdu exchange(TestPdu frame) throws IOException {
    send(frame);
    return receive();
  }

  boolean isHungUpOn() throws IOException {
    try {
      in.readAllBytes();
      return true;
    } catch (SocketException reset) {
      return true;
    } catch (SocketTimeoutException stillOpen) {
      return false;
    }
  }

  TestPdu command(int lun, String cdb, int flags, int expected) {
    TestPdu frame =
        TestPdu.of(0x01, flags).lun(lun).put(16, ++tag).put(20, expected).put(24, commandNumber++);
    frame.header().put(32, HEX.parseHex(cdb.replace(" ", "")));
    return frame;
  }

  String run(int lun, String cdb) throws IOException {
    return ask(lun, cdb, 0).said();
  }

  Result ask(int lun, String cdb, int expected) throws IOException {
    send(command(lun, cdb, expected > 0 ? 0xC0 : 0x80, expected));
    return result(new byte[0]);
  }

  String tell(int lun, String cdb, String hex) throws IOException {
    return tell(lun, cdb, HEX.parseHex(hex.replace(" ", ""))).said();
  }

  Result tell(int lun, String cdb, byte[] data) throws IOException {
    int first = Math.min(immediate, data.length);
    int unasked = Math.max(first, Math.min(unsolicited, data.length));
    TestPdu frame =
        command(lun, cdb, unasked > first ? 0x20 : 0xA0, data.length)
            .with(Arrays.copyOf(data, first));
    send(frame);
    burst(frame.get(16), -1, data, first, unasked);
    return result(data);
  }

  private void burst(int task, int transfer, byte[] data, int from, int to) throws IOException {
    for (int at = from, number = 0; at < to; at += 8192) {
      int end = Math.min(to, at + 8192);
      send(
          TestPdu.of(0x05, end == to ? 0x80 : 0)
              .put(16, task)
              .put(20, transfer)
              .put(36, number++)
              .put(40, at)
              .with(Arrays.copyOfRange(data, at, end)));
    }
  }

  Result result(byte[] out) throws IOException {
    ByteArrayOutputStream data = new ByteArrayOutputStream();
    while (true) {
      TestPdu frame = receive();
      if (frame.at(0) == 0x31) {
        readyToTransfers++;
        burst(frame.get(16), frame.get(20), out, frame.get(40), frame.get(40) + frame.get(44));
        continue;
      }
      assertThat(frame.at(0)).isIn(0x21, 0x25);
      if (frame.at(0) == 0x25) {
        dataIns++;
        assertThat(frame.get(40)).isEqualTo(data.size());
        data.writeBytes(frame.data());
      }
      if (frame.at(0) == 0x21 || (frame.at(1) & 1) != 0) {
        byte[] sense =
            frame.at(3) == 2
                ? Arrays.copyOfRange(frame.data(), 2, frame.data().length)
                : new byte[0];
        int sign = (frame.at(1) & 2) != 0 ? 1 : (frame.at(1) & 4) != 0 ? -1 : 0;
        return new Result(frame.at(3), data.toByteArray(), sense, sign * frame.get(44));
      }
    }
  }

  String write(int lun, byte[] block) throws IOException {
    return tell(lun, String.format("0A00%06X", block.length), block).said();
  }

  Result read(int lun, int length) throws IOException {
    return ask(lun, String.format("0800%06X", length), length);
  }

  long position(int lun) throws IOException {
    return Long.parseLong(ask(lun, "3406", 32).hex().substring(16, 32), 16);
  }

  String move(int from, int to) throws IOException {
    return run(0, String.format("A5000000%04X%04X", from, to));
  }

  /** Loads a slot's volume into a drive, both counted from 1, and takes the unit attention. */
  void load(int slot, int lun) throws IOException {
    assertThat(move(1023 + slot, 255 + lun)).isEqualTo("good");
    await().until(() -> run(lun, READY).equals("good"));
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}
