package dev.capstan.backstore.s3;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A proxy before the store, which takes one request on each connection and may spoil it. */
final class FaultyProxy implements AutoCloseable {
  /** What happens to a request. */
  sealed interface Outcome {}

  enum Fault implements Outcome {
    NONE,
    DROP_REQUEST,
    DROP_HALF_THE_ANSWER,
    STALL,
    FLIP_A_BIT
  }

  record Answer(int status, String headers, String body) implements Outcome {
    static Answer error(int status, String code) {
      return new Answer(status, "", "<Error><Code>" + code + "</Code></Error>");
    }
  }

  volatile Function<String, Outcome> fate = head -> Fault.NONE;

  /** The body of the latest POST, which {@link #fate} can look at. */
  volatile String posted = "";

  private final ServerSocket listener = new ServerSocket(0, 100, InetAddress.getLoopbackAddress());
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final int storePort;

  FaultyProxy(int storePort) throws IOException {
    this.storePort = storePort;
    threads.submit(
        () -> {
          while (!listener.isClosed()) {
            Socket client = listener.accept();
            threads.submit(() -> serve(client));
          }
          return true;
        });
  }

  int port() {
    return listener.getLocalPort();
  }

  private boolean serve(Socket client) throws IOException {
    try (client) {
      InputStream in = new BufferedInputStream(client.getInputStream());
      StringBuilder head = new StringBuilder();
      for (int next = 0;
          next >= 0 && head.indexOf("\r\n\r\n", head.length() - 4) < 0;
          head.append((char) next)) {
        next = in.read();
      }
      Matcher length = Pattern.compile("(?i)\ncontent-length: (\\d+)").matcher(head);
      byte[] body = in.readNBytes(length.find() ? Integer.parseInt(length.group(1)) : 0);
      if (head.indexOf("POST") == 0) {
        posted = new String(body, UTF_8);
      }
      Outcome chosen = fate.apply(head.toString());
      if (chosen instanceof Answer answer) {
        client
            .getOutputStream()
            .write(
                ("HTTP/1.1 "
                        + answer.status()
                        + " X\r\nConnection: close\r\n"
                        + answer.headers()
                        + "Content-Length: "
                        + answer.body().length()
                        + "\r\n\r\n"
                        + answer.body())
                    .getBytes(UTF_8));
      } else if (chosen == Fault.STALL) {
        in.readAllBytes();
      } else if (chosen != Fault.DROP_REQUEST) {
        if (chosen == Fault.FLIP_A_BIT && body.length > 0) {
          body[body.length / 2] ^= 1;
        }
        byte[] answer = forward(head.toString(), body);
        client
            .getOutputStream()
            .write(
                answer,
                0,
                chosen == Fault.DROP_HALF_THE_ANSWER ? answer.length / 2 : answer.length);
      }
      return true;
    }
  }

  private byte[] forward(String head, byte[] body) throws IOException {
    try (Socket store = new Socket(InetAddress.getLoopbackAddress(), storePort)) {
      store
          .getOutputStream()
          .write(
              head.replaceAll("(?i)\r\nconnection: [^\r]*", "")
                  .replaceFirst("\r\n", "\r\nConnection: close\r\n")
                  .getBytes(ISO_8859_1));
      store.getOutputStream().write(body);
      return store.getInputStream().readAllBytes();
    }
  }

  @Override
  public void close() throws IOException {
    listener.close();
    threads.shutdownNow();
  }
}
