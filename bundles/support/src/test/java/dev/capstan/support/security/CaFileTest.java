package dev.capstan.support.security;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpsServer;
import dev.capstan.sdk.testkit.PrivateCa;
import java.io.IOException;
import java.net.ConnectException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CaFileTest {
  @TempDir private static Path folder;
  private static PrivateCa ca;
  private static PrivateCa expired;
  private static HttpsServer server;

  @TempDir private Path home;

  @BeforeAll
  static void start() throws Exception {
    ca = new PrivateCa(folder.resolve("good"));
    expired = new PrivateCa(folder.resolve("expired"), "-startdate", "-9d", "-validity", "1");
    server = ca.serve(CaFileTest::answer);
  }

  @AfterAll
  static void stop() {
    server.stop(0);
  }

  private static void answer(HttpExchange call) throws IOException {
    call.sendResponseHeaders(204, -1);
    call.close();
  }

  private static HttpClient client(CaFile trust) {
    return HttpClient.newBuilder().sslContext(trust.sslContext()).build();
  }

  private static String call(CaFile trust, HttpClient client, String host, HttpsServer target)
      throws InterruptedException {
    URI url = URI.create("https://" + host + ":" + target.getAddress().getPort());
    try {
      return "status "
          + client
              .send(HttpRequest.newBuilder(url).build(), HttpResponse.BodyHandlers.discarding())
              .statusCode();
    } catch (IOException e) {
      return trust.explained(e, host).getMessage();
    }
  }

  private String call(String setting) throws InterruptedException {
    CaFile trust = new CaFile(setting, home);
    return call(trust, client(trust), "127.0.0.1", server);
  }

  @Test
  void anUntrustedCertificateNamesTheSetting() throws InterruptedException {
    assertThat(call(""))
        .contains("127.0.0.1 shows a certificate that is not trusted; set 'caFile'");
    assertThat(call(expired.caFile().toString())).contains("not trusted", "correct 'caFile'");
  }

  @Test
  void anotherNameAndAnExpiryHaveTheirOwnRemedies() throws Exception {
    CaFile trust = new CaFile(ca.caFile().toString(), home);
    assertThat(call(trust, client(trust), "localhost", server)).contains("is for another name");
    HttpsServer old = expired.serve(CaFileTest::answer);
    try {
      CaFile itsOwn = new CaFile(expired.caFile().toString(), home);
      assertThat(call(itsOwn, client(itsOwn), "127.0.0.1", old)).contains("has expired");
    } finally {
      old.stop(0);
    }
    assertThat(trust.explain(new ConnectException("refused"), "host")).isEmpty();
  }

  @Test
  void aFileThatArrivesLaterNeedsNoRestart() throws Exception {
    CaFile trust = new CaFile("ca.pem", home);
    HttpClient client = client(trust);
    assertThat(call(trust, client, "127.0.0.1", server))
        .startsWith("'caFile' names ca.pem, which cannot be read");
    Files.copy(ca.caFile(), home.resolve("ca.pem"));
    assertThat(call(trust, client, "127.0.0.1", server)).isEqualTo("status 204");
  }

  @Test
  void theFileIsReadAsPeopleSaveIt() throws Exception {
    String pem = Files.readString(ca.caFile());
    Map<String, byte[]> forms =
        Map.of(
            "windows", ("\uFEFF" + pem.replace("\n", "\r\n")).getBytes(UTF_8),
            "utf-16", pem.getBytes(UTF_16),
            "indented", ("Our root:\n" + pem.indent(4)).getBytes(UTF_8),
            "joined", (Files.readString(expired.caFile()).strip() + pem).getBytes(UTF_8),
            "with-key", (Files.readString(ca.serverKey()) + pem).getBytes(UTF_8),
            "der", Base64.getMimeDecoder().decode(pem.replaceAll("-----[A-Z ]+-----", "")));
    for (Map.Entry<String, byte[]> form : forms.entrySet()) {
      Files.write(home.resolve(form.getKey()), form.getValue());
      assertThat(call(form.getKey())).as(form.getKey()).isEqualTo("status 204");
    }
    assertThat(call(" file:der ")).isEqualTo("status 204");
  }

  @Test
  void aFaultyFileIsRefusedWithItsCause() throws IOException {
    String pem = Files.readString(ca.caFile());
    Map<String, String> faults =
        Map.of(
            "",
            "contains no certificate",
            Files.readString(ca.serverKey()),
            "contains no certificate",
            pem + pem.substring(0, 200),
            "has a certificate that is damaged or cut short (number 2)");
    for (Map.Entry<String, String> fault : faults.entrySet()) {
      Files.writeString(home.resolve("ca.pem"), fault.getKey());
      assertThatThrownBy(new CaFile("ca.pem", home)::check)
          .hasMessageStartingWith("'caFile' names ca.pem, which " + fault.getValue());
    }
    assertThatThrownBy(new CaFile(".", home)::check).hasMessageContaining("cannot be read");
  }
}
