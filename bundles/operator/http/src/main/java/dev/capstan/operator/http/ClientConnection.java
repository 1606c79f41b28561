package dev.capstan.operator.http;

import java.io.IOException;
import java.net.StandardSocketOptions;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import javax.servlet.http.HttpServletRequest;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.server.Request;

/** What the servlet API cannot do with a request's connection. All that knows Jetty is here. */
final class ClientConnection {
  /** The socket's own, below any TLS. */
  private final EndPoint wire;

  ClientConnection(HttpServletRequest request) {
    EndPoint end = Request.getBaseRequest(request).getHttpChannel().getEndPoint();
    while (end.getTransport() instanceof EndPoint below) {
      end = below;
    }
    wire = end;
  }

  /** Reads from the client. */
  @FunctionalInterface
  interface ClientRead<T> {
    T run() throws IOException;
  }

  /** Fails the reading if the client is silent for that long. */
  <T> T impatiently(Duration silence, ClientRead<T> reading) throws IOException {
    long usual = wire.getIdleTimeout();
    wire.setIdleTimeout(silence.toMillis());
    try {
      return reading.run();
    } finally {
      wire.setIdleTimeout(usual);
    }
  }

  /**
   * While this is on, any end of the connection is a reset, even the server's death. To HTTP/1.0 an
   * orderly end says that the answer is whole.
   */
  void resetAtEnd(boolean on) throws IOException {
    if (wire.getTransport() instanceof SocketChannel socket) {
      socket.setOption(StandardSocketOptions.SO_LINGER, on ? 0 : -1);
    }
  }

  /** Ends it at once, without the farewell by which TLS would vouch for what was sent. */
  void cut() {
    wire.close();
  }
}
