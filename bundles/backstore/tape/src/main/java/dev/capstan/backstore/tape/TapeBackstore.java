package dev.capstan.backstore.tape;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Ownership;
import dev.capstan.api.spi.Receipt;
import dev.capstan.api.spi.SizeLimited;
import dev.capstan.api.spi.Vaulting;
import dev.capstan.backstore.tape.hardware.Changer;
import dev.capstan.backstore.tape.hardware.DrivePool;
import dev.capstan.backstore.tape.hardware.FolderChanger;
import dev.capstan.backstore.tape.hardware.MtxChanger;
import dev.capstan.backstore.tape.ledger.Cartridge;
import dev.capstan.backstore.tape.ledger.CartridgeLedger;
import dev.capstan.backstore.tape.ledger.LedgerBackup;
import dev.capstan.backstore.tape.ledger.StackedCopy;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.metatype.annotations.Designate;
import org.slf4j.LoggerFactory;

/**
 * Copies stacked on cartridges. A locator names the attempt, and the ledger knows where that is, so
 * a recycle changes no locator. With faulty settings it runs, and every call says what is wrong.
 */
@Component(
    name = "dev.capstan.backstore.tape",
    service = {Backstore.class, TapeBackstore.class},
    configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = TapeConfig.class, factory = true)
public final class TapeBackstore implements Vaulting, SizeLimited, AutoCloseable {
  private static final int IMAGE_DRIVES = 4;

  private record Components(
      CartridgeMounter mounter,
      CartridgeLedger ledger,
      LedgerBackup spare,
      CopyStacker stacker,
      CartridgeOperations operations,
      Recycler recycler) {}

  @FunctionalInterface
  private interface ComponentCall<T> {
    T run(Components parts) throws IOException;
  }

  private final String name;
  private @Nullable Components parts;
  private String fault = "";

  @Activate
  public TapeBackstore(TapeConfig config, BundleContext context) {
    this(config, Path.of(context.getProperty("karaf.base")), UnaryOperator.identity());
  }

  /** Tests put failing hardware around the changer. */
  TapeBackstore(TapeConfig config, Path home, UnaryOperator<Changer> hardware) {
    name = config.name().strip().toLowerCase(Locale.ROOT);
    try {
      check(
          name.matches("[a-z0-9][a-z0-9_.-]{0,62}"),
          "set 'name' to up to 63 letters, digits or _ . -");
      Changer changer = hardware.apply(changer(config, home));
      CartridgeLedger ledger =
          new CartridgeLedger(
              Files.createDirectories(home.resolve("catalog")).resolve("tape-" + name + ".db"));
      CartridgeMounter mounter = new CartridgeMounter(DrivePool.of(changer), ledger);
      CopyStacker stacker =
          new CopyStacker(mounter, Set.copyOf(words(config.apart().toLowerCase(Locale.ROOT))));
      LedgerBackup spare = new LedgerBackup(ledger, home.resolve("ledgers/tape-" + name + ".db"));
      CartridgeOperations operations = new CartridgeOperations(mounter, stacker, spare);
      parts =
          new Components(
              mounter,
              ledger,
              spare,
              stacker,
              operations,
              new Recycler(mounter, stacker, operations));
      keepUp(spare);
    } catch (IOException | IllegalArgumentException e) {
      fault = "etc/dev.capstan.backstore.tape-" + name + ".cfg: " + e.getMessage();
    }
  }

  /** The backstore serves without its spare ledger, but ejects nothing. */
  private static void keepUp(LedgerBackup spare) {
    try {
      spare.lendId();
      spare.save();
    } catch (IOException e) {
      LoggerFactory.getLogger(TapeBackstore.class)
          .warn("The spare ledger is not up to date: {}", e.getMessage());
    }
  }

  private static Changer changer(TapeConfig config, Path home) {
    check(
        config.path().isBlank() != config.changer().isBlank(),
        "set either 'changer' and 'drives', or 'path'");
    if (config.changer().isBlank()) {
      check(config.imageMiB() >= 1 && config.imageMiB() < 1L << 40, "set 'imageMiB' to 1 or more");
      return new FolderChanger(
          home.resolve(config.path().strip()).normalize(), config.imageMiB() << 20, IMAGE_DRIVES);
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
    check(config.timeoutSeconds() >= 1, "set 'timeoutSeconds' to 1 or more");
    List<String> via =
        Stream.of(config.via().split("\\s+")).filter(word -> !word.isEmpty()).toList();
    return new MtxChanger(
        new MtxChanger.Settings(
            via,
            config.mtx().strip(),
            config.rmt().strip(),
            config.changer().strip(),
            drives,
            Duration.ofSeconds(config.timeoutSeconds())));
  }

  private static List<String> words(String list) {
    return Stream.of(list.split("[\\s,;]+")).filter(word -> !word.isEmpty()).toList();
  }

  private static void check(boolean good, String remedy) {
    if (!good) {
      throw new IllegalArgumentException(remedy);
    }
  }

  private <T> T call(ComponentCall<T> call) throws BackstoreException {
    if (parts == null) {
      throw new BackstoreException(Failure.DENIED, fault);
    }
    try {
      return call.run(parts);
    } catch (BackstoreException e) {
      throw e;
    } catch (IOException e) {
      throw new BackstoreException(
          Failure.TRANSIENT, requireNonNullElse(e.getMessage(), e.toString()), e);
    }
  }

  public String name() {
    return name;
  }

  public CartridgeOperations operations() throws BackstoreException {
    return call(Components::operations);
  }

  public Recycler.Report recycle(Recycler.Request request, Progress progress)
      throws BackstoreException {
    return call(parts -> parts.recycler().run(request, claimed(), progress));
  }

  @Override
  public String location() {
    return parts == null ? "tape" : parts.mounter().drivePool().changer().location();
  }

  @Override
  public long largestSegment() {
    return parts == null ? Long.MAX_VALUE : parts.stacker().largestSegment();
  }

  @Override
  public Optional<Ownership> owner() throws BackstoreException {
    Optional<String> mark = call(parts -> parts.ledger().mark());
    return mark.isEmpty()
        ? Optional.empty()
        : Optional.of(Ownership.parse(mark.get(), "the ledger's mark"));
  }

  private Ownership claimed() throws BackstoreException {
    return owner()
        .orElseThrow(
            () ->
                new BackstoreException(
                    Failure.TRANSIENT, "nothing has been copied to " + name + " yet"));
  }

  @Override
  public void claim(Ownership ownership) throws BackstoreException {
    if (!call(parts -> parts.ledger().setMark(ownership.text()))) {
      throw new BackstoreException(Failure.DENIED, "the ledger of " + name + " is claimed already");
    }
  }

  @Override
  public void release() throws BackstoreException {
    if (call(parts -> parts.ledger().cartridges()).stream()
        .anyMatch(cartridge -> cartridge.files() > 0)) {
      throw new BackstoreException(
          Failure.DENIED, "a cartridge of " + name + " has been written with the mark");
    }
    call(parts -> parts.ledger().clearMark());
  }

  @Override
  public Receipt store(CopyId id, Content content) throws BackstoreException {
    return new Receipt(
        locatorOf(id), call(parts -> parts.stacker().append(id, content, claimed(), null)).crc());
  }

  private static Locator locatorOf(CopyId id) {
    return new Locator(id.attempt().toString());
  }

  @Override
  public InputStream read(Locator at, long offset, long length) throws BackstoreException {
    return call(
        parts -> {
          StackedCopy entry =
              parts
                  .ledger()
                  .live(UUID.fromString(at.value()))
                  .orElseThrow(
                      () ->
                          new BackstoreException(
                              Failure.MISSING, "the copy is on no cartridge of " + name));
          Cartridge cartridge = parts.operations().get(entry.cartridge());
          if (parts.mounter().isInLibrary(cartridge.barcode())) {
            return new CopyRangeStream(parts.mounter(), entry, offset, length).start();
          }
          throw cartridge.condition() == Cartridge.Condition.LOST
              ? new BackstoreException(
                  Failure.MISSING,
                  "the copy is on cartridge " + cartridge.barcode() + ", which is lost")
              : parts.operations().ask(cartridge, entry.id().volser());
        });
  }

  /** A copy that is lost is at hand: reading it fails at once. */
  @Override
  public Optional<String> placeOf(Locator at) throws BackstoreException {
    return call(
        parts -> {
          Optional<StackedCopy> entry = parts.ledger().live(UUID.fromString(at.value()));
          return entry.isEmpty()
                  || parts.operations().get(entry.get().cartridge()).condition()
                      == Cartridge.Condition.LOST
              ? Optional.empty()
              : Optional.of(
                  String.format(
                      Locale.ROOT, "%s file %06d", entry.get().cartridge(), entry.get().file()));
        });
  }

  @Override
  public void list(Consumer<Listed> each) throws BackstoreException {
    for (Cartridge cartridge : call(parts -> parts.ledger().cartridges())) {
      if (cartridge.condition() != Cartridge.Condition.LOST) {
        call(parts -> parts.ledger().liveOn(cartridge.barcode()))
            .forEach(
                entry -> each.accept(new Listed(entry.id(), locatorOf(entry.id()), entry.size())));
      }
    }
  }

  @Override
  public void delete(CopyId id) throws BackstoreException {
    call(
        parts -> {
          parts.ledger().delete(id.attempt());
          return true;
        });
  }

  @Override
  public boolean isInLibrary(Locator at) throws BackstoreException {
    return call(
        parts -> {
          Optional<StackedCopy> entry = parts.ledger().live(UUID.fromString(at.value()));
          return entry.isPresent() && parts.mounter().isInLibrary(entry.get().cartridge());
        });
  }

  @Override
  public void rescan(Runnable beat) throws BackstoreException {
    call(
        parts -> {
          parts.spare().recover(parts.mounter().drivePool().changer().inventory());
          new LedgerRebuild(parts.mounter(), parts.stacker(), beat).run();
          return true;
        });
  }

  @Override
  public List<String> carrying(GenerationId generation) throws BackstoreException {
    return call(parts -> parts.ledger().carrying(generation));
  }

  @Override
  public List<Holding> cartridges() throws BackstoreException {
    return call(parts -> parts.ledger().cartridges()).stream()
        .map(each -> new Holding(each.barcode(), each.vault()))
        .toList();
  }

  @Override
  public List<CopyId> copiesOn(String barcode) throws BackstoreException {
    return call(
        parts ->
            parts.operations().get(barcode).condition() == Cartridge.Condition.LOST
                ? List.of()
                : parts.ledger().liveOn(barcode).stream().map(StackedCopy::id).toList());
  }

  @Override
  public List<Gap> gaps() throws BackstoreException {
    return call(parts -> parts.operations().gaps());
  }

  @Deactivate
  @Override
  public void close() throws IOException {
    if (parts != null) {
      parts.mounter().drivePool().close();
      keepUp(parts.spare());
      parts.ledger().close();
    }
  }
}
