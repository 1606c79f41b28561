package dev.capstan.host.ftp;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.Access;
import dev.capstan.api.Confinement;
import dev.capstan.api.DataSets;
import dev.capstan.api.Progress;
import dev.capstan.api.Role;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.backstore.file.FileBackstore;
import dev.capstan.engine.Engine;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.List;

/** The listener on a real engine, with small volumes and a file backstore. */
final class FtpSite implements AutoCloseable {
  private static final String POLICY =
      """
      pools:
        default: {ranges: V00000-V00199, capacity: 256KiB}
        pay: {ranges: P00000-P00019}
      groups:
        default: {copies: [local]}
        pay: {pool: pay, copies: [local]}
        twice: {copies: [local, {backstore: far, beforeUnload: true}]}
      filters:
        - {group: pay, include: ["PAY./"]}
        - {group: pay, dataClass: PAYCLASS}
        - {group: twice, include: ["TWICE./"]}
      scratch: {minAge: 0, maxPercentPerSync: 100}
      timeouts: {busyVolume: 100ms, backstore: %ds, stop: 0}
      """;

  final Path home;
  final Engine engine;
  final Volumes volumes;
  final DataSets dataSets;
  final Access access;
  final String token;
  final int port;
  final FtpListener listener;

  /** Whether clients count as other machines. */
  volatile boolean remote;

  FtpSite(Path home) throws IOException {
    this.home = home;
    writePolicy(60);
    engine = new Engine(home, Clock.systemUTC(), FileChannel::open);
    addBackstore("local");
    volumes = engine.volumes();
    dataSets = engine.dataSets();
    access = engine.admin().access();
    token = token("batch", Role.OPERATOR, Confinement.NONE);
    listener =
        new FtpListener(
            new Services(volumes, dataSets, engine.tms(), access),
            new TlsKey(home),
            client -> remote);
    port =
        listener
            .listen(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), PortRange.ANY)
            .getPort();
  }

  private void writePolicy(int backstoreSeconds) throws IOException {
    Files.writeString(
        Files.createDirectories(home.resolve("etc")).resolve("site.yaml"),
        POLICY.formatted(backstoreSeconds));
  }

  /** Make it short only for a plug-in that is away: a busy disk can take seconds over a copy. */
  void waitForPlugins(int seconds) throws IOException {
    writePolicy(seconds);
    await().until(() -> engine.site().mountDeadline().toSeconds() == seconds);
  }

  void addBackstore(String name) {
    engine.plugins().backstores().add(name, new FileBackstore(home.resolve(name)));
  }

  String token(String name, Role role, Confinement limits) {
    return access.issue(new Access.Caller(name, role, limits, null), "1d").secret();
  }

  ActiveClient signIn() throws IOException {
    return signIn(token);
  }

  ActiveClient signIn(String password) throws IOException {
    ActiveClient client = new ActiveClient(port);
    assertThat(client.say("USER ANYONE")).startsWith("331 ");
    assertThat(client.say("PASS " + password)).startsWith("230 ");
    return client;
  }

  List<Volume> privateVolumes() {
    return volumes.list(VolserFilter.all(), Volume.State.PRIVATE, null, 1000).items();
  }

  /** The latest line of the trail, once it is about this act. */
  Access.Act awaitTrail(String act) {
    return await()
        .until(
            () -> access.trail(Long.MAX_VALUE, 1),
            last -> !last.isEmpty() && last.get(0).act().equals(act))
        .get(0);
  }

  void sendAway(Volser volser) {
    volumes.migrate(volser, Progress.NONE);
    volumes.evict(volser);
  }

  @Override
  public void close() {
    listener.close();
    engine.close();
  }
}
