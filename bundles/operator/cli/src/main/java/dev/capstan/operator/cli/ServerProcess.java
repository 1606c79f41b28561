package dev.capstan.operator.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import java.io.File;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/** The server process of a home. */
record ServerProcess(Home home) {
  private static final Duration START_LIMIT = Duration.ofMinutes(5);
  private static final Duration PLUGIN_LIMIT = Duration.ofSeconds(20);
  private static final Duration STOP_LIMIT = Duration.ofMinutes(15);

  /** A process id alone proves nothing after a reboot, so its arguments must name this home. */
  Optional<ProcessHandle> process() throws IOException {
    Path file = home.resolve("data/server.pid");
    String pid = Files.exists(file) ? Files.readString(file).strip() : "";
    String mark = pid.matches("[0-9]{1,10}") ? "@" + argumentFile() : null;
    return mark == null
        ? Optional.empty()
        : ProcessHandle.of(Long.parseLong(pid))
            .filter(found -> found.info().commandLine().orElse("").endsWith(mark));
  }

  void checkRunning() throws IOException {
    home.checkInitialised();
    if (process().isEmpty()) {
      throw new CapstanException(
          Reason.UNAVAILABLE,
          "no server is running on " + home.root() + "; run 'capstan start', or give --home");
    }
  }

  private Path argumentFile() throws IOException {
    return home.root().toRealPath().resolve("data/java.arguments");
  }

  /** Checks and readies the home, and returns the argument file that runs its server. */
  Path prepare() throws IOException, GeneralSecurityException {
    HomeSetup setup = new HomeSetup(home);
    if (!home.isInitialised()) {
      setup.init(0);
    }
    Optional<ProcessHandle> running = process();
    if (running.isPresent()) {
      throw new CapstanException(
          Reason.BUSY,
          "a server is running on "
              + home.root()
              + " already, as process "
              + running.get().pid()
              + "; stop it first");
    }
    home.checkTls();
    for (Home.Listener listener : home.listeners()) {
      checkFree(listener);
    }
    setup.refresh();
    return Files.writeString(argumentFile(), KarafArguments.fileFor(home));
  }

  void recordProcess(long pid) throws IOException {
    Files.writeString(home.resolve("data/server.pid"), pid + "\n");
  }

  private void checkFree(Home.Listener listener) throws IOException {
    InetSocketAddress address = home.bound(listener);
    try (ServerSocket socket = new ServerSocket()) {
      socket.bind(new InetSocketAddress(address.getHostString(), address.getPort()));
    } catch (SocketException e) {
      throw new CapstanException(
          Reason.BUSY,
          home.at(listener.file(), listener.portKey())
              + "cannot listen on "
              + address.getHostString()
              + ":"
              + address.getPort()
              + " ("
              + e.getMessage()
              + "); stop what uses it, or set another port",
          e);
    }
  }

  /** Starts it unless it runs, and returns its warnings once it serves. */
  List<String> start() throws IOException, GeneralSecurityException {
    Files.createDirectories(home.root());
    try (FileChannel lock =
            FileChannel.open(
                home.resolve("start.lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
        FileLock locked = lock.lock()) {
      if (process().isPresent()) {
        return awaitServing(() -> process().isPresent());
      }
      Process server = launch(prepare());
      recordProcess(server.pid());
      return awaitServing(server::isAlive);
    }
  }

  private Process launch(Path arguments) throws IOException {
    List<String> command = new ArrayList<>();
    // In a session of its own, a Ctrl-C or a hang-up in this terminal does not reach it.
    ProgramFinder.find("setsid").ifPresent(setsid -> command.add(setsid.toString()));
    command.addAll(
        List.of(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(), "@" + arguments));
    return new ProcessBuilder(command)
        .directory(home.root().toFile())
        .redirectInput(new File("/dev/null"))
        .redirectErrorStream(true)
        .redirectOutput(home.resolve("log/console.log").toFile())
        .start();
  }

  @FunctionalInterface
  private interface Condition {
    boolean isMet() throws IOException;
  }

  private List<String> awaitServing(Condition alive) throws IOException {
    List<String> warnings = new ArrayList<>(PluginSettingsCheck.mistakes(home));
    ApiClient api = new ApiClient(home);
    if (!poll(
        START_LIMIT,
        () -> !alive.isMet() || (api.tryStatus().isPresent() && accepts(Home.SHELL)))) {
      throw new CapstanException(
          Reason.UNAVAILABLE,
          "after "
              + START_LIMIT.toMinutes()
              + " minutes, "
              + whatIsNotServing(api)
              + "; see "
              + home.resolve("log/capstan.log"));
    }
    if (!alive.isMet()) {
      new HomeSetup(home).distrustBundleCache();
      String said = new String(Files.readAllBytes(home.resolve("log/console.log")), UTF_8).strip();
      throw new CapstanException(
          Reason.UNAVAILABLE,
          "the site did not start: " + said.replaceFirst("(?s).*?(?m:^capstan: )", ""));
    }
    poll(PLUGIN_LIMIT, () -> absentPlugins(api.get("/status")).isEmpty());
    JsonNode status = api.get("/status");
    status.path("warnings").forEach(warning -> warnings.add(warning.asText()));
    absentPlugins(status)
        .forEach(
            plugin ->
                warnings.add(
                    plugin
                        + " is configured, but has not come up; 'capstan check' or the log says why"));
    return warnings;
  }

  private String whatIsNotServing(ApiClient api) throws IOException {
    try {
      api.get("/status");
      return "the shell at " + home.endpoint(Home.SHELL) + " is not serving";
    } catch (IOException | CapstanException e) {
      return "the HTTP API at " + api.url() + " is not serving (" + e.getMessage() + ")";
    }
  }

  private Set<String> absentPlugins(JsonNode status) throws IOException {
    Set<String> absent = new TreeSet<>();
    for (String file : home.backstoreFiles()) {
      absent.add("backstore " + home.instanceName(file));
    }
    for (String file : home.files("dev\\.capstan\\.keystore\\..*\\.cfg")) {
      absent.add("keystore " + home.instanceName(file));
    }
    for (String file : home.adapterFiles()) {
      absent.add("tms " + home.instanceName(file));
    }
    home.listeners().stream()
        .filter(listener -> listener.file().startsWith("dev.capstan.host."))
        .forEach(listener -> absent.add("host " + listener.name()));
    for (JsonNode plugin : status.path("plugins")) {
      String instance = plugin.path("kind").asText() + " " + plugin.path("name").asText();
      switch (plugin.path("state").asText()) {
        case "starting" -> absent.add(instance);
        case "waiting" -> {}
        default -> absent.remove(instance);
      }
    }
    return absent;
  }

  private boolean accepts(Home.Listener listener) throws IOException {
    InetSocketAddress address = home.reach(listener);
    try (Socket socket = new Socket(address.getHostString(), address.getPort())) {
      return true;
    } catch (ConnectException notYet) {
      return false;
    }
  }

  /** Asks it to stop, and waits. Returns false if it was not running. */
  boolean stop() throws IOException {
    Optional<ProcessHandle> running = process();
    if (running.isEmpty()) {
      return false;
    }
    if (!running.get().destroy() || !poll(STOP_LIMIT, () -> process().isEmpty())) {
      throw new CapstanException(
          Reason.UNAVAILABLE,
          "process "
              + running.get().pid()
              + " did not stop, or belongs to another user; see "
              + home.resolve("log/capstan.log")
              + ". Killing it loses nothing that hosts have synced");
    }
    // Its arguments vanish a moment before its ports and locks do. An orphan may stay a zombie.
    poll(Duration.ofSeconds(10), () -> !accepts(Home.SHELL) && !accepts(Home.HTTP));
    return true;
  }

  private static boolean poll(Duration limit, Condition condition) throws IOException {
    long start = System.nanoTime();
    while (!condition.isMet()) {
      if (System.nanoTime() - start > limit.toNanos()) {
        return false;
      }
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(100));
    }
    return true;
  }
}
