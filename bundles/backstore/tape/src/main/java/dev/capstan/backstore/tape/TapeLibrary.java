package dev.capstan.backstore.tape;

import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.CartridgeDrive;
import dev.capstan.api.spi.Changer;
import dev.capstan.backstore.tape.hardware.DriveAccess;
import dev.capstan.backstore.tape.hardware.FolderChanger;
import dev.capstan.backstore.tape.hardware.MtxChanger;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.metatype.annotations.Designate;

/** The changer that a configuration names. With faulty settings it runs, and says what is wrong. */
@Component(name = "dev.capstan.backstore.tape", configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = TapeConfig.class, factory = true)
public final class TapeLibrary implements Changer {
  private static final int IMAGE_DRIVES = 4;

  private @Nullable Changer changer;
  private String fault = "";

  @Activate
  public TapeLibrary(TapeConfig config, BundleContext context) {
    this(config, Path.of(context.getProperty("karaf.base")));
  }

  public TapeLibrary(TapeConfig config, Path home) {
    String name = config.name().strip().toLowerCase(Locale.ROOT);
    try {
      check(
          name.matches("[a-z0-9][a-z0-9_.-]{0,62}"),
          "set 'name' to up to 63 letters, digits or _ . -");
      changer = changer(config, home);
    } catch (IllegalArgumentException e) {
      fault = "etc/dev.capstan.backstore.tape-" + name + ".cfg: " + e.getMessage();
    }
  }

  private static Changer changer(TapeConfig config, Path home) {
    Set<String> apart = Set.copyOf(words(config.apart().toLowerCase(Locale.ROOT)));
    check(
        config.path().isBlank() != config.changer().isBlank(),
        "set either 'changer' and 'drives', or 'path'");
    if (config.changer().isBlank()) {
      check(config.imageMiB() >= 1 && config.imageMiB() < 1L << 40, "set 'imageMiB' to 1 or more");
      return new FolderChanger(
          home.resolve(config.path().strip()).normalize(),
          config.imageMiB() << 20,
          IMAGE_DRIVES,
          apart);
    }
    NavigableMap<Integer, String> drives = new TreeMap<>();
    for (String word : words(config.drives())) {
      String[] halves =
          word.matches("\\d{1,4}=.+")
              ? word.split("=", 2)
              : new String[] {String.valueOf(drives.size()), word};
      check(
          !halves[1].matches(".*/st\\d+[alm]?|.*/by-(id|path)/.*(?<!-nst)"),
          halves[1] + " rewinds when it is closed; name the nst device");
      check(
          drives.put(Integer.valueOf(halves[0]), halves[1]) == null,
          "give each of 'drives' its own number");
    }
    check(!drives.isEmpty(), "set 'drives', as in /dev/nst0, /dev/nst1");
    check(Set.copyOf(drives.values()).size() == drives.size(), "name each of 'drives' once");
    check(config.timeoutSeconds() >= 0, "set 'timeoutSeconds' to 1 or more, or leave it out");
    return new MtxChanger(
        new MtxChanger.Settings(
            DriveAccess.of(config.via(), config.rmt(), config.timeoutSeconds()),
            config.mtx().strip(),
            config.changer().strip(),
            drives,
            apart));
  }

  private static List<String> words(String list) {
    return Stream.of(list.split("[\\s,;]+")).filter(word -> !word.isEmpty()).toList();
  }

  private static void check(boolean good, String remedy) {
    if (!good) {
      throw new IllegalArgumentException(remedy);
    }
  }

  private Changer changer() throws BackstoreException {
    if (changer == null) {
      throw new BackstoreException(BackstoreException.Failure.DENIED, fault);
    }
    return changer;
  }

  @Override
  public Description describe() throws BackstoreException {
    return changer().describe();
  }

  @Override
  public Contents inventory() throws IOException {
    return changer().inventory();
  }

  @Override
  public CartridgeDrive load(String barcode, int drive) throws IOException {
    return changer().load(barcode, drive);
  }

  @Override
  public void unload(int drive) throws IOException {
    changer().unload(drive);
  }

  @Override
  public void eject(String barcode) throws IOException {
    changer().eject(barcode);
  }

  @Override
  public void enter(String barcode) throws IOException {
    changer().enter(barcode);
  }

  @Override
  public void clean(int drive) throws IOException {
    changer().clean(drive);
  }

  @Override
  public void create(String barcode) throws IOException {
    changer().create(barcode);
  }

  @Override
  public Alerts alerts(int drive) {
    return changer == null ? Alerts.NONE : changer.alerts(drive);
  }
}
