package dev.capstan.operator.cli;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.support.command.TapeCommand;
import java.io.Closeable;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.sshd.client.SshClient;
import org.apache.sshd.client.channel.ChannelShell;
import org.apache.sshd.client.channel.ClientChannel;
import org.apache.sshd.client.channel.ClientChannelEvent;
import org.apache.sshd.client.config.hosts.HostConfigEntryResolver;
import org.apache.sshd.client.session.ClientSession;
import org.apache.sshd.common.cipher.BuiltinCiphers;
import org.apache.sshd.common.config.keys.PublicKeyEntry;
import org.apache.sshd.common.keyprovider.FileKeyPairProvider;
import org.apache.sshd.core.CoreModuleProperties;
import org.jspecify.annotations.Nullable;

/** An SSH connection that needs no OpenSSH on the machine. */
final class JavaSsh implements Closeable {
  private static final Duration TIMEOUT = Duration.ofSeconds(30);

  private final SshClient client = SshClient.setUpDefaultClient();
  private final ClientSession session;
  private final boolean shell;

  JavaSsh(SshEndpoint target) throws IOException {
    shell = target.service().equals(Home.SHELL);
    List<String> known = Files.readAllLines(target.home().resolve("secrets/known_hosts"));
    client.setServerKeyVerifier(
        (any, from, key) ->
            known.contains(
                "capstan-" + target.service().name() + " " + PublicKeyEntry.toString(key)));
    client.setHostConfigEntryResolver(HostConfigEntryResolver.EMPTY);
    client.setKeyIdentityProvider(new FileKeyPairProvider(target.key()));
    client.setCipherFactories(List.of(BuiltinCiphers.aes128gcm, BuiltinCiphers.aes128ctr));
    CoreModuleProperties.TCP_NODELAY.set(client, true);
    CoreModuleProperties.IDLE_TIMEOUT.set(client, Duration.ZERO);
    CoreModuleProperties.NIO2_READ_TIMEOUT.set(client, Duration.ZERO);
    client.start();
    InetSocketAddress address = target.home().reach(target.service());
    session =
        client
            .connect(SshEndpoint.USER, address.getHostString(), address.getPort())
            .verify(TIMEOUT)
            .getSession();
    session.auth().verify(TIMEOUT);
  }

  /** Starts a command whose streams the caller drives. */
  ClientChannel open(String command) throws IOException {
    ClientChannel channel = session.createExecChannel(command);
    channel.open().verify(TIMEOUT);
    return channel;
  }

  int run(@Nullable String command) throws IOException, InterruptedException {
    Map<String, String> environment =
        Map.of(TapeCommand.CALLER_FOLDER, System.getProperty("user.dir"));
    if (command != null) {
      ClientChannel channel = session.createExecChannel(command, null, environment);
      return shell
          ? attach(channel, InputStream.nullInputStream(), new ShellOutput())
          : attach(channel, new FileInputStream(FileDescriptor.in), System.out);
    }
    String saved = stty("-g");
    String[] size = stty("size").split(" ", 2);
    ChannelShell channel = session.createShellChannel(null, environment);
    channel.setPtyType(requireNonNullElse(System.getenv("TERM"), "xterm"));
    channel.setPtyLines(Integer.parseInt(size[0]));
    channel.setPtyColumns(Integer.parseInt(size[1]));
    stty("raw", "-echo");
    try {
      return attach(channel, new FileInputStream(FileDescriptor.in), System.out);
    } finally {
      stty(saved);
    }
  }

  private static int attach(ClientChannel channel, InputStream input, OutputStream output)
      throws IOException {
    channel.setOut(output);
    channel.setErr(System.err);
    channel.open().verify(TIMEOUT);
    Thread pump =
        new Thread(
            () -> {
              byte[] buffer = new byte[1 << 16];
              OutputStream remote = channel.getInvertedIn();
              try {
                for (int count = input.read(buffer); count >= 0; count = input.read(buffer)) {
                  remote.write(buffer, 0, count);
                  remote.flush();
                }
                // Only now: to rmt, the end of the input says that all of it came.
                remote.close();
              } catch (IOException broken) {
                channel.close(true);
              }
            });
    pump.setDaemon(true);
    pump.start();
    channel.waitFor(EnumSet.of(ClientChannelEvent.CLOSED), 0);
    return requireNonNullElse(channel.getExitStatus(), SshEndpoint.CONNECTION_LOST);
  }

  private static String stty(String... arguments) throws IOException, InterruptedException {
    Process stty =
        new ProcessBuilder(Stream.concat(Stream.of("stty"), Stream.of(arguments)).toList())
            .redirectInput(ProcessBuilder.Redirect.INHERIT)
            .start();
    String said = new String(stty.getInputStream().readAllBytes(), US_ASCII).strip();
    if (stty.waitFor() != 0) {
      throw new IOException(
          "the terminal cannot be set up; give a command, or install OpenSSH's client");
    }
    return said;
  }

  @Override
  public void close() {
    client.stop();
  }
}
