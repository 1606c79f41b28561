package dev.capstan.operator.http;

import java.io.IOException;
import java.io.OutputStream;
import javax.servlet.http.HttpServletRequest;
import javax.servlet.http.HttpServletResponse;

/**
 * An answer that is sent while it is made. No client can take a part of it for the whole: only
 * {@link #finish} ends it well, and closing it does nothing.
 */
final class StreamedResponse extends OutputStream {
  private final HttpServletResponse response;
  private final ClientConnection connection;
  private final OutputStream out;

  StreamedResponse(HttpServletRequest request, HttpServletResponse response) throws IOException {
    this.response = response;
    if (request.getProtocol().equals("HTTP/1.1")) {
      // Unasked, Jetty sends no chunks after "Connection: close", and so no last chunk to be
      // missed.
      response.setHeader("Transfer-Encoding", "chunked");
    }
    connection = new ClientConnection(request);
    connection.resetAtEnd(true);
    out = response.getOutputStream();
  }

  @Override
  public void write(int value) throws IOException {
    out.write(value);
  }

  @Override
  public void write(byte[] bytes, int at, int length) throws IOException {
    out.write(bytes, at, length);
  }

  void finish() throws IOException {
    out.flush();
    connection.resetAtEnd(false);
  }

  /** If nothing has been sent, the answer can still be a problem document. */
  void abandon() throws IOException {
    if (response.isCommitted()) {
      connection.cut();
    } else {
      connection.resetAtEnd(false);
    }
  }
}
