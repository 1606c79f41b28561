package dev.capstan.host.ftp;

import java.io.IOException;
import javax.net.ssl.SSLEngine;
import org.jspecify.annotations.Nullable;

/** TLS on one session's connections (RFC 4217), and the rule that other machines must use it. */
final class Protection {
  private final ControlConnection control;
  private final TlsKey key;
  private final boolean required;
  private boolean controlProtected;
  private boolean dataProtected;

  Protection(ControlConnection control, TlsKey key, boolean required) {
    this.control = control;
    this.key = key;
    this.required = required;
  }

  Reply auth(Command command) {
    if (!command.code().matches("TLS|TLS-C|SSL")) {
      throw new Refusal(504, "use AUTH TLS");
    }
    if (controlProtected) {
      throw new Refusal(503, "TLS is on already");
    }
    control.startTls(engine());
    controlProtected = true;
    return new Reply(234, "Start TLS");
  }

  Reply bufferSize() {
    requireAuth();
    return new Reply(200, "PBSZ=0");
  }

  Reply level(Command command) {
    requireAuth();
    if (!command.code().matches("[CP]")) {
      throw new Refusal(536, "use PROT P");
    }
    dataProtected = command.code().equals("P");
    return new Reply(200, dataProtected ? "Data goes over TLS" : "Data goes in clear");
  }

  private void requireAuth() {
    if (!controlProtected) {
      throw new Refusal(503, "send AUTH TLS first");
    }
  }

  /** Before a password is asked for. */
  void checkControl() {
    if (required && !controlProtected) {
      throw new Refusal(
          534,
          "this site takes other machines only over TLS; send AUTH TLS (z/OS: SECURE_MECHANISM TLS)");
    }
  }

  /** Null for a data connection in clear. */
  @Nullable SSLEngine forData() {
    if (required && !dataProtected) {
      throw new Refusal(
          521,
          "this site takes other machines' data only over TLS; send PROT P (z/OS: SECURE_DATACONN PRIVATE)");
    }
    return dataProtected ? engine() : null;
  }

  private SSLEngine engine() {
    try {
      return key.engine();
    } catch (IOException e) {
      throw new Refusal(431, String.valueOf(e.getMessage()));
    }
  }
}
