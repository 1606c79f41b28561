package dev.capstan.operator.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.tape.OutputFile;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "tls",
    description =
        "Makes a key and a certificate, and has the site serve HTTP over TLS alone from its next start.")
final class TlsCommand implements Callable<Integer> {
  static final String CERTIFICATE = "tls.crt";

  /** The key that lets other machines in without TLS. */
  static final String WAIVER = "dev.capstan.plainHttp";

  private static final String KEYSTORE = "secrets/tls.p12";

  /**
   * The file is guarded by its mode, as the home's other secrets are; the format merely insists on
   * one.
   */
  private final String password = UUID.randomUUID().toString();

  @ParentCommand private Main main;

  @Parameters(
      paramLabel = "NAME",
      arity = "0..*",
      description = "The names and addresses by which clients reach this machine.")
  private List<String> names = new ArrayList<>();

  @Option(
      names = "--listen",
      paramLabel = "ADDRESS",
      description = "The address to listen on. 0.0.0.0 lets other machines in.")
  private @Nullable String listen;

  @Override
  public Integer call() throws IOException, InterruptedException {
    Home home = main.home();
    home.checkInitialised();
    Stream.concat(names.stream(), Stream.ofNullable(listen))
        .filter(name -> !name.matches("[A-Za-z0-9:][A-Za-z0-9.:-]{0,252}"))
        .forEach(
            name -> {
              throw new CapstanException(
                  CapstanException.Reason.INVALID,
                  "'" + name + "' is not a host name or an address");
            });
    if (new ServerProcess(home).process().isPresent()) {
      throw new CapstanException(CapstanException.Reason.BUSY, "stop the site first");
    }
    if (Files.exists(home.resolve(KEYSTORE))) {
      throw new CapstanException(
          CapstanException.Reason.CONFLICT,
          home.resolve(KEYSTORE)
              + " exists, and peers may trust it; move it away to make a new one");
    }
    String alternatives =
        Stream.of(
                names.stream(),
                Stream.ofNullable(listen).filter(address -> !address.matches("0\\.0\\.0\\.0|::")),
                Stream.of("localhost", "127.0.0.1"))
            .flatMap(each -> each)
            .distinct()
            .map(name -> (name.matches("[\\d.]+|.*:.*") ? "ip:" : "dns:") + name)
            .collect(joining(","));
    keytool(
        home,
        "-genkeypair",
        "-keyalg",
        "EC",
        "-groupname",
        "secp256r1",
        "-validity",
        "3650",
        "-dname",
        "CN=Capstan",
        "-ext",
        "san=" + alternatives);
    Files.setPosixFilePermissions(
        home.resolve(KEYSTORE), PosixFilePermissions.fromString("rw-------"));
    keytool(home, "-exportcert", "-rfc", "-file", home.etc(CERTIFICATE).toString());
    InetSocketAddress before = home.bound(Home.HTTP);
    String kept =
        Files.readString(home.etc(Home.HTTP.file()), ISO_8859_1)
            .replaceAll(
                "(?m)^\\h*(org\\.osgi\\.service\\.http\\.(enabled|secure|port\\.secure)|org\\.ops4j\\.pax\\.web\\.(ssl|listening)).*\\R?",
                "");
    String text =
        kept.stripTrailing()
            + "\n"
            + Home.HTTP.addressKey()
            + " = "
            + requireNonNullElse(listen, before.getHostString())
            + "\norg.osgi.service.http.enabled = false\norg.osgi.service.http.secure.enabled = true\n"
            + Home.SECURE_PORT
            + " = "
            + before.getPort()
            + "\norg.ops4j.pax.web.ssl.keystore = ${karaf.base}/"
            + KEYSTORE
            + "\norg.ops4j.pax.web.ssl.keystore.type = PKCS12\norg.ops4j.pax.web.ssl.keystore.password = "
            + password
            + "\norg.ops4j.pax.web.ssl.key.password = "
            + password
            + "\n";
    OutputFile.write(home.etc(Home.HTTP.file()), true, out -> out.write(text.getBytes(ISO_8859_1)));
    System.out.println(
        "The site will serve at "
            + new ApiClient(home).url()
            + ". Clients and peers trust it by "
            + home.etc(CERTIFICATE)
            + ".");
    return 0;
  }

  private void keytool(Home home, String... arguments) throws IOException, InterruptedException {
    Process keytool =
        new ProcessBuilder(
                Stream.of(
                        Stream.of(
                            Path.of(System.getProperty("java.home"), "bin", "keytool").toString()),
                        Stream.of(arguments),
                        Stream.of(
                            "-alias",
                            "capstan",
                            "-keystore",
                            home.resolve(KEYSTORE).toString(),
                            "-storepass",
                            password))
                    .flatMap(each -> each)
                    .toList())
            .redirectErrorStream(true)
            .start();
    String said = new String(keytool.getInputStream().readAllBytes(), UTF_8).strip();
    if (keytool.waitFor() != 0) {
      throw new IOException("keytool failed: " + said);
    }
  }
}
