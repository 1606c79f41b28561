package dev.capstan.operator.cli;

import dev.capstan.api.CapstanException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.concurrent.ThreadLocalRandom;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "demo",
    description = "Takes tapes through a drive, the cache and a backstore, in a throwaway home.")
final class DemoCommand implements Callable<Integer> {
  @ParentCommand private Main main;

  @Parameters(
      paramLabel = "IMAGE",
      description = "Your own tape images. Without any, the demo writes two.")
  private List<Path> images = new ArrayList<>();

  @Override
  public Integer call() throws IOException, GeneralSecurityException {
    for (Path image : images) {
      ImageScan.of(image, main.home().keys())
          .checkWhole(image, "; 'capstan image convert --salvage' keeps what precedes the damage");
    }
    Home home = new Home(Files.createTempDirectory("capstan-demo-"));
    Runtime.getRuntime().addShutdownHook(new Thread(() -> cleanUp(home)));
    System.out.println("Starting a throwaway site in " + home.root());
    long start = System.nanoTime();
    new HomeSetup(home).init(freeOffset());
    DemoSync.configure(home);
    new ServerProcess(home).start().forEach(warning -> System.err.println("Warning: " + warning));
    System.out.printf(Locale.ROOT, "It serves after %.1f s.%n", (System.nanoTime() - start) / 1e9);

    List<Path> tapes = images.isEmpty() ? DemoTapes.writeInto(home.root()) : images;
    int matched = 0;
    try (JavaSsh ssh = new JavaSsh(new SshEndpoint(home, Home.RMT))) {
      for (Path tape : tapes) {
        matched += new DemoRoundTrip(home, ssh).run(tape) ? 1 : 0;
      }
    }
    System.out.println("\n" + matched + " of " + tapes.size() + " tapes came back the same.");
    return new DemoSync(new ApiClient(home)).run() && matched == tapes.size() ? 0 : 1;
  }

  /** Keeps every port below those that the system hands out to outgoing connections. */
  private static int freeOffset() throws IOException {
    for (int offset : ThreadLocalRandom.current().ints(100, 12_000, 24_000).toArray()) {
      if (Home.LISTENERS.stream().allMatch(listener -> isFree(listener.usualPort() + offset))) {
        return offset;
      }
    }
    throw new IOException("no free ports were found on 127.0.0.1");
  }

  private static boolean isFree(int port) {
    try (ServerSocket socket = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
      return true;
    } catch (IOException taken) {
      return false;
    }
  }

  private static void cleanUp(Home home) {
    try {
      new ServerProcess(home).stop();
      HomeSetup.deleteTree(home.root());
    } catch (IOException | CapstanException e) {
      System.err.println("capstan: " + home.root() + " could not be removed: " + e.getMessage());
    }
  }
}
