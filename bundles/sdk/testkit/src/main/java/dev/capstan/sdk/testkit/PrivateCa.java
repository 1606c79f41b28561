package dev.capstan.sdk.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;

/** A new authority, and a certificate that it has signed for 127.0.0.1, made with keytool. */
public final class PrivateCa {
  private static final String PASSWORD = "for-tests";

  private final Path folder;
  private final KeyStore keys;

  /**
   * @param folder where the files go; it is created
   * @param serverOptions more of keytool's options for the server's certificate
   */
  public PrivateCa(Path folder, String... serverOptions)
      throws IOException, GeneralSecurityException, InterruptedException {
    this.folder = Files.createDirectories(folder);
    generate("ca", List.of("-ext", "bc:c", "-startdate", "-30d", "-validity", "60"));
    List<String> options = new ArrayList<>(List.of("-signer", "ca", "-ext", "san=ip:127.0.0.1"));
    options.addAll(List.of(serverOptions));
    generate("server", options);
    keys = KeyStore.getInstance(folder.resolve("keys.p12").toFile(), PASSWORD.toCharArray());
    write(caFile(), "CERTIFICATE", keys.getCertificate("ca").getEncoded());
    write(serverCertificate(), "CERTIFICATE", keys.getCertificate("server").getEncoded());
    write(serverKey(), "PRIVATE KEY", keys.getKey("server", PASSWORD.toCharArray()).getEncoded());
    keys.deleteEntry("ca");
  }

  /** The authority's certificate, as PEM. */
  public Path caFile() {
    return folder.resolve("ca.pem");
  }

  public Path serverCertificate() {
    return folder.resolve("public.crt");
  }

  public Path serverKey() {
    return folder.resolve("private.key");
  }

  /** Starts a server on a free port of 127.0.0.1, for the caller to stop. */
  public HttpsServer serve(HttpHandler handler) throws IOException, GeneralSecurityException {
    KeyManagerFactory managers =
        KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
    managers.init(keys, PASSWORD.toCharArray());
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(managers.getKeyManagers(), null, null);
    HttpsServer server =
        HttpsServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.setHttpsConfigurator(new HttpsConfigurator(context));
    server.createContext("/", handler);
    server.start();
    return server;
  }

  private void generate(String alias, List<String> options)
      throws IOException, InterruptedException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "keytool").toString());
    command.addAll(List.of("-genkeypair", "-keyalg", "EC", "-alias", alias));
    command.addAll(List.of("-dname", "CN=" + alias, "-keystore", "keys.p12"));
    command.addAll(List.of("-storepass", PASSWORD));
    command.addAll(options);
    Process keytool =
        new ProcessBuilder(command).directory(folder.toFile()).redirectErrorStream(true).start();
    String said = new String(keytool.getInputStream().readAllBytes(), UTF_8);
    assertThat(keytool.waitFor()).as(said).isZero();
  }

  private static void write(Path file, String label, byte[] der) throws IOException {
    String text = Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(der);
    Files.writeString(
        file, "-----BEGIN " + label + "-----\n" + text + "\n-----END " + label + "-----\n");
  }
}
