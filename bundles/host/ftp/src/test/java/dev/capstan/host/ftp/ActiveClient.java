package dev.capstan.host.ftp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketException;

/** Our stand-in for the z/OS client: it says what it is told to, and uses active mode. */
final class ActiveClient implements AutoCloseable {
  final Socket control;
  private final BufferedReader replies;

  /** The last reply of the latest transfer. */
  String outcome;

  ActiveClient(int port) throws IOException {
    control = new Socket(InetAddress.getLoopbackAddress(), port);
    control.setSoTimeout(60_000);
    replies = new BufferedReader(new InputStreamReader(control.getInputStream(), UTF_8));
    outcome = reply();
  }

  void send(String line) throws IOException {
    control.getOutputStream().write((line + "\r\n").getBytes(ISO_8859_1));
  }

  /** With a newline between its lines. */
  String reply() throws IOException {
    String line = replies.readLine();
    return line == null || line.matches("\\d{3} .*") ? line : line + "\n" + reply();
  }

  String say(String line) throws IOException {
    send(line);
    return reply();
  }

  /** Each must be accepted. */
  ActiveClient set(String... lines) throws IOException {
    for (String line : lines) {
      assertThat(say(line)).as(line).startsWith("2");
    }
    return this;
  }

  /** The data connection, or null if the command was refused. */
  Socket open(String command) throws IOException {
    try (ServerSocket data = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      set("PORT 127,0,0,1," + data.getLocalPort() / 256 + "," + data.getLocalPort() % 256);
      outcome = say(command);
      return outcome.startsWith("150 ") ? data.accept() : null;
    }
  }

  String put(String command, byte[] bytes) throws IOException {
    Socket data = open(command);
    if (data != null) {
      try (data) {
        data.getOutputStream().write(bytes);
      }
      outcome = reply();
    }
    return outcome;
  }

  /** Null if it was refused, or its data connection was reset. */
  byte[] get(String command) throws IOException {
    Socket data = open(command);
    if (data == null) {
      return null;
    }
    try (data) {
      return data.getInputStream().readAllBytes();
    } catch (SocketException reset) {
      return null;
    } finally {
      outcome = reply();
    }
  }

  String text(String command) throws IOException {
    byte[] bytes = get(command);
    assertThat(bytes).as(outcome).isNotNull();
    return new String(bytes, ISO_8859_1);
  }

  @Override
  public void close() throws IOException {
    control.close();
  }
}
