package dev.capstan.proof;

import dev.capstan.api.Cartridge;
import dev.capstan.api.Cartridges;
import dev.capstan.api.Progress;
import dev.capstan.api.StackedCopy;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.Changer;
import dev.capstan.backstore.tape.TapeConfig;
import dev.capstan.backstore.tape.TapeLibrary;
import dev.capstan.engine.Engine;
import dev.capstan.engine.plugin.CallLimits;
import dev.capstan.engine.plugin.CallPurpose;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.sdk.testkit.Settings;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.List;

/** Stacked tape on cartridge images, as the backstore that an engine makes of them. */
record ImageStore(
    Engine engine, String name, GuardedPlugin<Backstore> instance, Backstore backstore) {
  /** Starts a site with the default policy. */
  static Engine engineIn(Path home) throws IOException {
    Files.writeString(Files.createDirectories(home.resolve("etc")).resolve("site.yaml"), "");
    return Engine.stepped(home, Clock.systemUTC());
  }

  static Changer images(Path home, String... settings) {
    return new TapeLibrary(Settings.of(TapeConfig.class, settings), home);
  }

  static ImageStore add(Engine engine, String name, Changer changer) {
    GuardedPlugin<Backstore> instance = engine.changers().add(name, changer);
    try {
      Backstore backstore =
          instance.call(
              CallLimits.of(CallPurpose.TESTING, Duration.ofMinutes(1)),
              plugin -> {
                plugin.owner();
                return plugin;
              });
      return new ImageStore(engine, name, instance, backstore);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  List<Cartridge> list() {
    return engine.cartridges().list(name);
  }

  Cartridge get(String barcode) {
    return list().stream().filter(each -> each.barcode().equals(barcode)).findFirst().orElseThrow();
  }

  List<StackedCopy> contents(String barcode) {
    return engine.cartridges().contents(name, barcode);
  }

  Cartridge label(String barcode) {
    engine.cartridges().label(name, List.of(barcode), 0, done -> {});
    return get(barcode);
  }

  void close(String barcode) {
    engine.cartridges().close(name, List.of(barcode), done -> {});
  }

  void eject(String barcode, String vault) {
    engine.cartridges().eject(name, List.of(barcode), vault, done -> {});
  }

  List<String> enter() {
    return engine.cartridges().enter(name, List.of());
  }

  Cartridges.Recycled recycle(Cartridges.Recycle request) {
    return engine.cartridges().recycle(name, request, Progress.NONE);
  }
}
