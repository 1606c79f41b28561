package dev.capstan.support.security;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509ExtendedTrustManager;

/** TLS that trusts the certificates in one file, and no others. */
public final class TrustedCertificates {
  /** Many times the size of a bundle of all public authorities. */
  private static final int LARGEST_FILE = 8 << 20;

  private static final Pattern PEM_BLOCK =
      Pattern.compile("-----BEGIN (?:X509 )?CERTIFICATE-----([^-]*+)");

  private TrustedCertificates() {}

  public static SSLContext only(Path file) throws IOException, GeneralSecurityException {
    return context(trustManager(file));
  }

  static SSLContext context(TrustManager trust) throws GeneralSecurityException {
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(null, new TrustManager[] {trust}, null);
    return context;
  }

  /** A {@link CertificateException} says what is wrong with the file's content. */
  static X509ExtendedTrustManager trustManager(Path file)
      throws IOException, GeneralSecurityException {
    KeyStore trusted = KeyStore.getInstance("PKCS12");
    trusted.load(null, null);
    for (Certificate each : read(file)) {
      trusted.setCertificateEntry("trusted" + trusted.size(), each);
    }
    TrustManagerFactory trust =
        TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
    trust.init(trusted);
    return (X509ExtendedTrustManager) trust.getTrustManagers()[0];
  }

  private static List<Certificate> read(Path file) throws IOException, CertificateException {
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      bytes = in.readNBytes(LARGEST_FILE + 1);
    }
    if (bytes.length > LARGEST_FILE) {
      throw new CertificateException("is too large to be a file of certificates");
    }
    CertificateFactory factory = CertificateFactory.getInstance("X.509");
    List<Certificate> found = new ArrayList<>();
    // The JDK's own search for PEM blocks gives up at a key, an indent or a byte order mark. PEM is
    // ASCII, which UTF-16 only pads with zeros.
    Matcher block = PEM_BLOCK.matcher(new String(bytes, ISO_8859_1).replace("\0", ""));
    while (block.find()) {
      try {
        found.add(
            factory.generateCertificate(
                new ByteArrayInputStream(Base64.getMimeDecoder().decode(block.group(1)))));
      } catch (CertificateException | IllegalArgumentException e) {
        throw new CertificateException(
            "has a certificate that is damaged or cut short (number " + (found.size() + 1) + ")",
            e);
      }
    }
    if (found.isEmpty()) {
      try {
        // DER or PKCS #7.
        found.addAll(factory.generateCertificates(new ByteArrayInputStream(bytes)));
      } catch (CertificateException e) {
        throw new CertificateException("contains no certificate", e);
      }
    }
    if (found.isEmpty()) {
      throw new CertificateException("contains no certificate");
    }
    return found;
  }
}
