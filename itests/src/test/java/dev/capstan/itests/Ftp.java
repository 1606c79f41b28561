package dev.capstan.itests;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Random;
import org.apache.commons.net.ftp.FTPClient;
import org.apache.commons.net.ftp.FTPSClient;

/** Commons Net's client, signed in to a site. */
final class Ftp implements AutoCloseable {
  final FTPClient client;

  Ftp(RunningSite site) throws IOException {
    this(site, new FTPClient(), "any", site.api.token());
  }

  Ftp(RunningSite site, FTPClient client, String user, String password) throws IOException {
    this.client = client;
    client.connect("127.0.0.1", port(site));
    assertThat(client.login(user, password)).as(client.getReplyString()).isTrue();
    if (client instanceof FTPSClient secure) {
      secure.execPBSZ(0);
      secure.execPROT("P");
    }
    client.setFileType(FTPClient.BINARY_FILE_TYPE);
  }

  static int port(RunningSite site) {
    return 2121 + site.offset;
  }

  /** Gives the reply. */
  String put(String name, byte[] bytes) throws IOException {
    client.storeFile(name, new ByteArrayInputStream(bytes));
    return client.getReplyString();
  }

  byte[] get(String name) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    boolean fetched = client.retrieveFile(name, out);
    assertThat(fetched).as(client.getReplyString()).isTrue();
    return out.toByteArray();
  }

  static byte[] noise(int length) {
    byte[] bytes = new byte[length];
    new Random(length).nextBytes(bytes);
    return bytes;
  }

  @Override
  public void close() throws IOException {
    client.disconnect();
  }
}
