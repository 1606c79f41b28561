package dev.capstan.host.ftp;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.capstan.api.Confinement;
import dev.capstan.api.Role;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManager;
import org.apache.commons.net.ftp.FTP;
import org.apache.commons.net.ftp.FTPSClient;
import org.apache.commons.net.util.TrustManagerUtils;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Roles, confinement, the trail, TLS, and where data connections may go. */
@Timeout(120)
class AccessTest {
  @AutoClose private FtpSite site;

  @BeforeEach
  void start(@TempDir Path home) throws IOException {
    site = new FtpSite(home);
  }

  @Test
  void nothingIsServedWithoutAValidToken() throws IOException {
    try (ActiveClient client = new ActiveClient(site.port)) {
      assertThat(client.say("PASV")).startsWith("530 ");
      assertThat(client.say("PASS " + site.token)).startsWith("503 ");
      client.say("USER A");
      assertThat(client.say("PASS wrong")).startsWith("530 ");
      assertThat(site.awaitTrail("sign-in").outcome()).startsWith("failed");
      assertThat(client.say("X".repeat(2000))).startsWith("500 ");
      assertThat(client.say("PASS " + site.token))
          .isEqualTo("230 Signed in as batch, with the role operator");
      assertThat(client.put("STOR A", new byte[1])).startsWith("226 ");
      assertThat(site.awaitTrail("FTP STOR A").who()).isEqualTo("batch");
      site.access.revoke("batch");
      assertThat(client.get("RETR A")).isNull();
      assertThat(client.outcome).startsWith("530 ");
    }
  }

  @Test
  void aViewerOnlyLists() throws IOException {
    try (ActiveClient operator = site.signIn();
        ActiveClient viewer = site.signIn(site.token("look", Role.VIEWER, Confinement.NONE))) {
      operator.put("STOR A", new byte[1]);
      assertThat(viewer.text("NLST")).isEqualTo("A\r\n");
      assertThat(viewer.put("STOR B", new byte[1])).contains("needs the role operator");
      assertThat(viewer.get("RETR A")).isNull();
      assertThat(site.awaitTrail("FTP RETR A").outcome()).contains("needs the role operator");
    }
  }

  @ParameterizedTest
  @CsvSource({"pay, ''", "'', PAY./"})
  void aConfinedTokenReachesOnlyItsOwn(String pools, String names) throws IOException {
    try (ActiveClient all = site.signIn();
        ActiveClient pay =
            site.signIn(site.token("pay", Role.OPERATOR, Confinement.parse(pools, names, false)));
        ActiveClient reader =
            site.signIn(site.token("read", Role.OPERATOR, Confinement.parse(pools, names, true)))) {
      all.put("STOR HR.FILE", new byte[1]);
      assertThat(pay.set("TYPE I").put("STOR PAY.MASTER.WEEKLY(+1)", new byte[1]))
          .startsWith("226 ");
      assertThat(reader.set("TYPE I").get("RETR PAY.MASTER.WEEKLY(0)")).hasSize(1);
      assertThat(pay.text("NLST")).isEqualTo("PAY.MASTER.WEEKLY.G0001V00\r\n");
      assertThat(pay.text("NLST volumes")).isEqualTo("/volumes/P00000.aws\r\n");
      for (String command :
          List.of(
              "STOR HR.NEW",
              "APPE HR.FILE",
              "STOR volumes/V00009.aws",
              "STOR tms/any",
              "RETR HR.FILE",
              "RETR volumes/V00000.aws")) {
        assertThat(pay.put(command, new byte[1])).as(command).contains("out of reach");
      }
      assertThat(pay.say("SIZE HR.FILE")).contains("out of reach");
      assertThat(reader.put("STOR PAY.B", new byte[1])).contains("out of reach");
    }
  }

  @Test
  void dataGoesOnlyToAndComesOnlyFromTheClientsAddress() throws IOException {
    InetAddress loopback = InetAddress.getLoopbackAddress();
    try (ActiveClient client = site.signIn()) {
      assertThat(client.say("PORT 127,0,0,2,200,1")).startsWith("501 data connections go only to");
      assertThat(client.say("EPRT |1|127.0.0.2|50000|"))
          .startsWith("501 data connections go only to");
      assertThat(client.say("PORT 127,0,0,1,0,25")).startsWith("501 ");
      assertThat(client.say("STOR A")).startsWith("425 ");
      int port = Integer.parseInt(client.say("EPSV").replaceAll(".*\\|(\\d+)\\|.*", "$1"));
      assertThat(client.say("STOR A")).startsWith("150 ");
      assertThatExceptionOfType(SocketException.class)
          .isThrownBy(
              () -> {
                try (Socket stranger =
                    new Socket(loopback, port, InetAddress.getByName("127.0.0.2"), 0)) {
                  stranger.getInputStream().read();
                }
              });
      try (Socket own = new Socket(loopback, port)) {
        own.getOutputStream().write('x');
      }
      assertThat(client.reply()).startsWith("226 ");
    }
  }

  @Test
  void clientsThatNeverSignInKeepNobodyOut() throws IOException {
    List<ActiveClient> idle = new ArrayList<>();
    try (ActiveClient early = site.signIn()) {
      for (int i = 0; i < FtpListener.MAX_SESSIONS; i++) {
        idle.add(new ActiveClient(site.port));
      }
      assertThat(idle.get(0).reply()).startsWith("421 ");
      site.signIn().close();
      early.set("NOOP");
    } finally {
      for (ActiveClient each : idle) {
        each.close();
      }
    }
  }

  private FTPSClient secure(String protocol) throws Exception {
    Path keys = site.home.resolve("tls.p12");
    assertThat(
            new ProcessBuilder(
                    Path.of(System.getProperty("java.home"), "bin", "keytool").toString(),
                    "-genkeypair",
                    "-keyalg",
                    "EC",
                    "-dname",
                    "CN=test",
                    "-storepass",
                    "secret",
                    "-keystore",
                    keys.toString())
                .start()
                .waitFor())
        .isZero();
    Files.writeString(
        site.home.resolve("etc/org.ops4j.pax.web.cfg"),
        "org.ops4j.pax.web.ssl.keystore = tls.p12\norg.ops4j.pax.web.ssl.keystore.password = secret\n");
    FTPSClient client = new FTPSClient();
    client.setTrustManager(
        TrustManagerUtils.getDefaultTrustManager(
            KeyStore.getInstance(keys.toFile(), "secret".toCharArray())));
    client.setEnabledProtocols(new String[] {protocol});
    client.connect(InetAddress.getLoopbackAddress(), site.port);
    assertThat(client.login("any", site.token)).isTrue();
    client.setFileType(FTP.BINARY_FILE_TYPE);
    return client;
  }

  @ParameterizedTest
  @ValueSource(strings = {"TLSv1.2", "TLSv1.3"})
  void anotherMachineMustProtectBothConnections(String protocol) throws Exception {
    site.remote = true;
    try (ActiveClient plain = new ActiveClient(site.port)) {
      assertThat(plain.say("USER A")).startsWith("534 ");
      assertThat(plain.say("AUTH TLS")).startsWith("431 ").contains("capstan tls");
    }
    FTPSClient client = secure(protocol);
    byte[] file = Framing.noise(700_000);
    assertThat(client.storeFile("A", new ByteArrayInputStream(file))).isFalse();
    assertThat(client.getReplyCode()).isEqualTo(521);
    client.execPBSZ(0);
    client.execPROT("P");
    assertThat(client.storeFile("A", new ByteArrayInputStream(file)))
        .as(client.getReplyString())
        .isTrue();
    client.enterLocalPassiveMode();
    ByteArrayOutputStream back = new ByteArrayOutputStream();
    assertThat(client.retrieveFile("A", back)).isTrue();
    assertThat(back.toByteArray()).isEqualTo(file);

    int port =
        Integer.parseInt(
            client.doCommandAsStrings("EPSV", null)[0].replaceAll(".*\\|(\\d+)\\|.*", "$1"));
    try (Socket raw = new Socket(InetAddress.getLoopbackAddress(), port)) {
      assertThat(client.stor("CUT")).isEqualTo(150);
      SSLContext tls = SSLContext.getInstance(protocol);
      tls.init(null, new TrustManager[] {client.getTrustManager()}, null);
      tls.getSocketFactory()
          .createSocket(raw, "localhost", port, false)
          .getOutputStream()
          .write(file);
      raw.shutdownOutput();
      assertThat(client.getReply()).isEqualTo(426);
    }
    assertThat(client.getReplyString()).contains("close_notify");
    port =
        Integer.parseInt(
            client.doCommandAsStrings("EPSV", null)[0].replaceAll(".*\\|(\\d+)\\|.*", "$1"));
    try (Socket clear = new Socket(InetAddress.getLoopbackAddress(), port)) {
      client.stor("CLEAR");
      clear.getOutputStream().write("salaries".getBytes(UTF_8));
      client.getReply();
    }
    assertThat(site.awaitTrail("FTP STOR CLEAR").outcome())
        .startsWith("425 the client sent data in clear");
    assertThat(Stream.of(client.listNames())).containsExactly("A");
    client.disconnect();
  }
}
