package dev.capstan.operator.cli;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.capstan.api.CapstanException;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.SecureRandom;
import java.security.interfaces.ECPublicKey;
import java.security.spec.ECGenParameterSpec;
import java.security.spec.ECPoint;
import java.util.Base64;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.sshd.common.config.keys.PublicKeyEntry;
import org.apache.sshd.common.config.keys.writer.openssh.OpenSSHKeyPairResourceWriter;

/** Creates a home, and keeps the container's own files in it in step with the distribution. */
record HomeSetup(Home home) {
  /** These name the distribution's own bundles and versions, so each start replaces them. */
  private static final Pattern DISTRIBUTION_OWNED =
      Pattern.compile(
          "(config|jre|startup|overrides)\\.properties|distribution\\.info|profile\\.cfg|org\\.apache\\.karaf\\.features.*");

  /** Keeps every file that is there already, so a site can be written before it is initialised. */
  void init(int portOffset) throws IOException, GeneralSecurityException {
    for (Home.Listener listener : Home.LISTENERS) {
      if (listener.usualPort() + portOffset < 1 || listener.usualPort() + portOffset > 0xFFFF) {
        throw new CapstanException(
            CapstanException.Reason.INVALID,
            "the offset " + portOffset + " puts a port outside 1 to 65535; use a smaller one");
      }
    }
    for (String folder :
        List.of("etc", "deploy", "secrets", "catalog", "cache", "backstore", "log")) {
      Files.createDirectories(home.resolve(folder));
    }
    Files.setPosixFilePermissions(
        home.resolve("secrets"), PosixFilePermissions.fromString("rwx------"));
    try (Stream<Path> defaults = Files.list(Distribution.root().resolve("config/default"))) {
      for (Path file : defaults.toList()) {
        String name = file.getFileName().toString();
        if (!Files.exists(home.etc(name))) {
          Files.writeString(
              home.etc(name),
              Pattern.compile("(?m)^(\\S*[pP]ort = )(\\d+)$")
                  .matcher(Files.readString(file))
                  .replaceAll(port -> "$1" + (Integer.parseInt(port.group(2)) + portOffset)));
        }
      }
    }
    writeSecrets();
    refresh();
  }

  private void writeSecrets() throws IOException, GeneralSecurityException {
    String shellKey = newKey("shell.key");
    Files.writeString(
        home.etc("keys.properties"),
        "# Who may open the shell: USER = PUBLIC KEY,GROUP\nadmin = "
            + shellKey.substring(shellKey.indexOf(' ') + 1)
            + ",_g_:admingroup\n_g_\\:admingroup = group,admin,manager,viewer,systembundles,ssh\n");
    Files.writeString(
        home.etc("rmt_authorized_keys"),
        newKey("rmt.key") + " home\n",
        StandardOpenOption.CREATE,
        StandardOpenOption.APPEND);
    writeSecret(
        "known_hosts",
        ("capstan-shell " + newShellHostKey() + "\ncapstan-rmt " + newKey("rmt-host.key") + "\n")
            .getBytes(US_ASCII));
    byte[] token = new byte[32];
    SecureRandom.getInstanceStrong().nextBytes(token);
    writeSecret("admin.token", (HexFormat.of().formatHex(token) + "\n").getBytes(US_ASCII));
  }

  /** Returns the public half, as OpenSSH prints it. */
  private String newKey(String file) throws IOException, GeneralSecurityException {
    KeyPair pair = keyThatKarafReads();
    ByteArrayOutputStream text = new ByteArrayOutputStream();
    OpenSSHKeyPairResourceWriter.INSTANCE.writePrivateKey(pair, "capstan", null, text);
    writeSecret(file, text.toByteArray());
    return PublicKeyEntry.toString(pair.getPublic());
  }

  /** Karaf reads a key's coordinates as signed numbers, and so refuses one key in 256. */
  static KeyPair keyThatKarafReads() throws GeneralSecurityException {
    KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
    generator.initialize(new ECGenParameterSpec("secp256r1"));
    while (true) {
      KeyPair pair = generator.generateKeyPair();
      ECPoint point = ((ECPublicKey) pair.getPublic()).getW();
      if (point.getAffineX().max(point.getAffineY()).bitLength() < 256) {
        return pair;
      }
    }
  }

  /** In PKCS #8: Karaf cannot read OpenSSH's form, and silently replaces such a key. */
  private String newShellHostKey() throws IOException, GeneralSecurityException {
    KeyPair pair = keyThatKarafReads();
    String encoded =
        Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(pair.getPrivate().getEncoded());
    writeSecret(
        "shell-host.key",
        ("-----BEGIN PRIVATE KEY-----\n" + encoded + "\n-----END PRIVATE KEY-----\n")
            .getBytes(US_ASCII));
    return PublicKeyEntry.toString(pair.getPublic());
  }

  private void writeSecret(String name, byte[] content) throws IOException {
    Path file = home.resolve("secrets/" + name);
    Files.deleteIfExists(file);
    Files.createFile(
        file, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
    Files.write(file, content, StandardOpenOption.WRITE, StandardOpenOption.SYNC);
  }

  /** Only while the site is stopped. Another distribution starts with an empty bundle cache. */
  void refresh() throws IOException {
    Path source = Distribution.root().resolve("etc");
    try (Stream<Path> files = Files.walk(source)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        String name = source.relativize(file).toString();
        if (!Files.exists(home.etc(name))
            || (DISTRIBUTION_OWNED.matcher(name).matches()
                && Files.mismatch(file, home.etc(name)) >= 0)) {
          Files.createDirectories(home.etc(name).getParent());
          Files.write(home.etc(name), Files.readAllBytes(file));
        }
      }
    }
    // Without its list of installed plug-ins, the site gets back the distribution's plug-ins that
    // it had displaced.
    if (!Files.exists(stamp())
        || !Files.readString(stamp()).equals(expectedStamp())
        || !Files.exists(home.resolve("plugins"))) {
      deleteTree(home.resolve("data"));
    }
    new ConfigAdminCache(home).forgetOutdated();
    deleteTree(home.resolve("data/tmp"));
    Files.createDirectories(home.resolve("data/tmp"));
    Files.createDirectories(home.resolve("log"));
    Files.writeString(stamp(), expectedStamp());
  }

  /** After a start that failed half way, the next begins afresh. */
  void distrustBundleCache() throws IOException {
    Files.deleteIfExists(stamp());
  }

  /** The bundle cache contains absolute paths of both the distribution and the home. */
  private String expectedStamp() throws IOException {
    return home.root().toRealPath() + "\n" + Distribution.stamp();
  }

  private Path stamp() {
    return home.resolve("data/distribution");
  }

  static void deleteTree(Path root) throws IOException {
    if (Files.exists(root)) {
      try (Stream<Path> all = Files.walk(root)) {
        for (Path path : all.sorted(Comparator.reverseOrder()).toList()) {
          Files.delete(path);
        }
      }
    }
  }
}
