package dev.capstan.operator.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.support.command.TapeCommand;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Reaches the home's shell or rmt service with the home's own key, knowing its host key. */
record SshEndpoint(Home home, Home.Listener service) {
  static final String USER = "admin";
  static final int CONNECTION_LOST = 255;

  Path key() {
    return home.resolve("secrets/" + service.name() + ".key");
  }

  /** Runs a command, or with null a terminal session, on this process's own streams. */
  int run(@Nullable String command) throws IOException, InterruptedException {
    new ServerProcess(home).checkRunning();
    // OpenSSH starts and encrypts faster than Java does.
    Optional<Path> openSsh = ProgramFinder.find("ssh");
    if (openSsh.isPresent()) {
      return runOpenSsh(openSsh.get(), command);
    }
    try (JavaSsh client = new JavaSsh(this)) {
      return client.run(command);
    }
  }

  private int runOpenSsh(Path program, @Nullable String command)
      throws IOException, InterruptedException {
    InetSocketAddress address = home.reach(service);
    List<String> arguments =
        new ArrayList<>(
            List.of(
                program.toString(),
                "-F",
                "/dev/null",
                "-i",
                key().getFileName().toString(),
                "-p",
                Integer.toString(address.getPort())));
    for (String option :
        List.of(
            "BatchMode=yes",
            "IdentitiesOnly=yes",
            "IdentityAgent=none",
            "StrictHostKeyChecking=yes",
            "UserKnownHostsFile=known_hosts",
            "GlobalKnownHostsFile=/dev/null",
            "HostKeyAlias=capstan-" + service.name(),
            "UpdateHostKeys=no",
            "LogLevel=" + (service.equals(Home.SHELL) ? "QUIET" : "ERROR"),
            "ServerAliveInterval=60",
            "KexAlgorithms=ecdh-sha2-nistp256",
            "Ciphers=aes128-gcm@openssh.com,aes128-ctr",
            "SendEnv=" + TapeCommand.CALLER_FOLDER)) {
      arguments.addAll(List.of("-o", option));
    }
    arguments.addAll(
        command == null
            ? List.of("-tt", USER + "@" + address.getHostString())
            : List.of("-T", "--", USER + "@" + address.getHostString(), command));
    // Relative names, because ssh gives blanks and percent signs in a path a meaning of its own.
    ProcessBuilder builder =
        new ProcessBuilder(arguments).directory(home.resolve("secrets").toFile()).inheritIO();
    if (command != null && service.equals(Home.SHELL)) {
      builder
          .redirectInput(new File("/dev/null"))
          .redirectOutput(ProcessBuilder.Redirect.PIPE)
          .redirectError(ProcessBuilder.Redirect.PIPE);
    }
    builder.environment().put(TapeCommand.CALLER_FOLDER, System.getProperty("user.dir"));
    Process ssh = builder.start();
    Runtime.getRuntime().addShutdownHook(new Thread(ssh.toHandle()::destroy));
    // Karaf hangs up after each command, which ssh reports even when told to be quiet.
    Thread messages =
        new Thread(
            () ->
                ssh.errorReader(UTF_8)
                    .lines()
                    .filter(line -> !line.matches("Connection to \\S+ closed.*"))
                    .forEach(System.err::println));
    messages.start();
    try (OutputStream out = new ShellOutput()) {
      ssh.getInputStream().transferTo(out);
    }
    messages.join();
    int status = ssh.waitFor();
    if (status == CONNECTION_LOST) {
      System.err.println(
          "capstan: the connection to "
              + home.endpoint(service)
              + " was cut, or could not be made");
    }
    return status;
  }
}
