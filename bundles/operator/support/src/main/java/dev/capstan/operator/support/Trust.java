package dev.capstan.operator.support;

import dev.capstan.support.security.TrustedCertificates;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import javax.net.ssl.SSLContext;

/** TLS that trusts the certificates in one file. */
public final class Trust {
  private Trust() {}

  public static SSLContext only(Path file) throws IOException, GeneralSecurityException {
    return TrustedCertificates.only(file);
  }
}
