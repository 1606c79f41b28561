package dev.capstan.support.security;

import java.io.IOException;
import java.net.Socket;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.cert.CertificateException;
import java.security.cert.CertificateExpiredException;
import java.security.cert.CertificateNotYetValidException;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLPeerUnverifiedException;
import javax.net.ssl.TrustManager;
import javax.net.ssl.X509ExtendedTrustManager;

/**
 * A plug-in's setting {@code caFile}: the authorities that it trusts in place of Java's. The file
 * is read at each handshake, so it can be mended or renewed while the plug-in runs.
 */
public final class CaFile {
  /** For the setting's metatype. */
  public static final String DESCRIPTION =
      "A PEM file of the authorities to trust for TLS, in place of those that Java trusts. It is read at each new connection.";

  private static final int LONGEST_CHAIN_OF_CAUSES = 20;

  private final String key;
  private final String path;
  private final Path home;

  /** A blank {@code path} leaves Java's own authorities in force. */
  public CaFile(String path, Path home) {
    this("caFile", path, home);
  }

  /** For a setting that was released under another {@code key}. */
  public CaFile(String key, String path, Path home) {
    this.key = key;
    // Secrets are given as file:PATH, so this is often written in the same way.
    this.path = path.strip().replaceFirst("^file:", "");
    this.home = home;
  }

  /** Empty if the setting is blank. */
  public Optional<TrustManager> trustManager() {
    return path.isEmpty() ? Optional.empty() : Optional.of(new Rereading());
  }

  /** A new context, or Java's own if the setting is blank. */
  public SSLContext sslContext() {
    try {
      return path.isEmpty()
          ? SSLContext.getDefault()
          : TrustedCertificates.context(new Rereading());
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this Java cannot speak TLS", e);
    }
  }

  /** Finds a faulty file before any server is called, and gives the remedy. */
  public void check() throws IOException {
    try {
      if (!path.isEmpty()) {
        read();
      }
    } catch (FaultyFile e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  /**
   * The cause and the remedy, if {@code failure} came from checking the certificate of a server.
   */
  public Optional<String> explain(Throwable failure, String server) {
    List<Throwable> causes =
        Stream.iterate(failure, Objects::nonNull, Throwable::getCause)
            .limit(LONGEST_CHAIN_OF_CAUSES)
            .toList();
    Optional<Throwable> faultyFile = first(causes, FaultyFile.class);
    if (faultyFile.isPresent()) {
      return faultyFile.map(Throwable::getMessage);
    }
    String shows = server + " shows a certificate that ";
    if (first(causes, CertificateExpiredException.class).isPresent()
        || first(causes, CertificateNotYetValidException.class).isPresent()) {
      return Optional.of(
          shows + "has expired or is not yet valid; renew it, or set this machine's clock");
    }
    Optional<Throwable> refusal = first(causes, CertificateException.class);
    // The JDK refuses a name with a plain CertificateException, and a chain with a subclass.
    if (first(causes, SSLPeerUnverifiedException.class).isPresent()
        || refusal.filter(e -> e.getClass() == CertificateException.class).isPresent()) {
      return Optional.of(
          shows + "is for another name; call the server by a name that is in its certificate");
    }
    return refusal.map(
        untrusted ->
            shows
                + "is not trusted; "
                + (path.isEmpty()
                    ? "set 'caFile' to a PEM file with the authority that signed it"
                    : "add the authority that signed it to "
                        + path
                        + ", or correct '"
                        + key
                        + "'"));
  }

  /** {@code failure} itself, unless {@link #explain} has better words for it. */
  public IOException explained(IOException failure, String server) {
    return explain(failure, server).map(why -> new IOException(why, failure)).orElse(failure);
  }

  private static Optional<Throwable> first(List<Throwable> causes, Class<?> type) {
    return causes.stream().filter(type::isInstance).findFirst();
  }

  private X509ExtendedTrustManager read() throws FaultyFile {
    String names = "'" + key + "' names " + path + ", which ";
    try {
      return TrustedCertificates.trustManager(home.resolve(path));
    } catch (IOException | InvalidPathException e) {
      throw new FaultyFile(names + "cannot be read; create it, or correct the setting", e);
    } catch (GeneralSecurityException e) {
      throw new FaultyFile(
          names + e.getMessage() + "; put the authority's certificate in it, as PEM", e);
    }
  }

  private static final class FaultyFile extends CertificateException {
    FaultyFile(String message, Throwable cause) {
      super(message, cause);
    }
  }

  private final class Rereading extends X509ExtendedTrustManager {
    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type, Socket socket)
        throws CertificateException {
      read().checkServerTrusted(chain, type, socket);
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type, SSLEngine engine)
        throws CertificateException {
      read().checkServerTrusted(chain, type, engine);
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type)
        throws CertificateException {
      read().checkServerTrusted(chain, type);
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type, Socket socket)
        throws CertificateException {
      checkClientTrusted(chain, type);
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type, SSLEngine engine)
        throws CertificateException {
      checkClientTrusted(chain, type);
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type)
        throws CertificateException {
      throw new CertificateException("'" + key + "' vouches only for servers");
    }

    /** Only a server asks, to tell its clients. */
    @Override
    public X509Certificate[] getAcceptedIssuers() {
      return new X509Certificate[0];
    }
  }
}
