package dev.capstan.proof;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.capstan.api.Cartridge;
import dev.capstan.api.Cartridges;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Ownership;
import dev.capstan.api.spi.SizeLimited;
import dev.capstan.api.spi.Vaulting;
import dev.capstan.engine.Engine;
import dev.capstan.sdk.testkit.Sample;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.assertj.core.api.ThrowableAssert;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Three copies of {@link #SIZE} fill an image. */
@Timeout(120)
class CartridgeTest {
  private static final int SIZE = 300_000;

  @TempDir private Path home;
  private final FaultyHardware hardware = new FaultyHardware();
  private final Map<Locator, CopyId> ids = new HashMap<>();
  @AutoClose private Engine engine;
  private Vaulting store;
  private ImageStore operations;

  @BeforeEach
  void start() throws IOException {
    open();
    store.claim(new Ownership(engine.site().status().site(), UUID.randomUUID()));
    for (char barcode = 'A'; barcode <= 'J'; barcode++) {
      operations.label(String.valueOf(barcode));
    }
  }

  private void open() throws IOException {
    engine = ImageStore.engineIn(home);
    operations =
        ImageStore.add(
            engine,
            "lto",
            hardware.apply(
                ImageStore.images(home, "name=lto", "path=images", "imageMiB=1", "apart=PROD")));
    store = (Vaulting) operations.backstore();
  }

  private void restart() throws IOException {
    engine.close();
    open();
  }

  private long largestSegment() {
    return ((SizeLimited) store).largestSegment();
  }

  private Locator put(String group, int size) throws IOException {
    CopyId id = Sample.id("V" + ids.size());
    Locator at = store.store(id, new Sample(size, group)).locator();
    ids.put(at, id);
    return at;
  }

  private Locator put() throws IOException {
    return put("default", SIZE);
  }

  private List<Locator> put(int count) throws IOException {
    List<Locator> all = new ArrayList<>();
    while (all.size() < count) {
      all.add(put());
    }
    return all;
  }

  private String cartridgeOf(Locator at) throws IOException {
    return store.placeOf(at).orElseThrow().substring(0, 1);
  }

  private void assertWhole(Locator at) throws IOException {
    try (InputStream in = store.read(at, 0, SIZE)) {
      assertThat(in.readAllBytes()).isEqualTo(new Sample(SIZE).bytes());
    }
  }

  private static String refusal(Failure failure, ThrowableAssert.ThrowingCallable call) {
    BackstoreException thrown = catchThrowableOfType(BackstoreException.class, call);
    assertThat(thrown).isNotNull().extracting(BackstoreException::failure).isEqualTo(failure);
    return thrown.getMessage();
  }

  private Cartridges.Recycled recycle(int below, int ratio, boolean dryRun) throws IOException {
    return operations.recycle(new Cartridges.Recycle(List.of(), below, ratio, 40, dryRun));
  }

  @Test
  void aCartridgeStaysMountedUntilItsEndAndACopyThenStartsAgainOnTheNext() throws IOException {
    hardware.hidesCapacity = true;
    restart();
    hardware.calls.clear();
    List<Locator> copies = put(4);
    assertThat(hardware.calls).filteredOn(call -> call.startsWith("load")).hasSize(2);
    assertThat(store.placeOf(copies.get(3))).contains("B file 000001");
    assertThat(operations.get("A"))
        .extracting(Cartridge::state, Cartridge::files)
        .containsExactly(Cartridge.State.FULL, 3);
    for (Locator copy : copies) {
      assertWhole(copy);
    }
  }

  /** Offers a copy of twice a cartridge, as the engine's retries do, and returns the mounts. */
  private List<String> offerTooLargeACopy() throws IOException {
    restart();
    hardware.calls.clear();
    for (int retry = 0; retry < 12; retry++) {
      assertThat(refusal(Failure.DENIED, () -> put("default", 2 << 20)))
          .contains("2.0 MiB in one piece", "a whole cartridge takes only", "import it again");
    }
    assertThat(operations.list()).noneMatch(each -> each.state() == Cartridge.State.FULL);
    return hardware.calls.stream().filter(call -> call.startsWith("load")).toList();
  }

  @Test
  void aCopyLargerThanAnImageIsRefusedUnwritten() throws IOException {
    put();
    assertThat(offerTooLargeACopy()).isEmpty();
    assertThat(store.placeOf(put())).contains("A file 000002");
    assertThat(store.placeOf(put("default", (1 << 20) - 1024))).contains("B file 000001");
  }

  @Test
  void aCopyLargerThanARealCartridgeIsTriedOnTwoAndClosesNone() throws IOException {
    hardware.hidesCapacity = true;
    Locator before = put();
    assertThat(offerTooLargeACopy()).hasSize(2);
    Locator after = put();
    assertThat(store.placeOf(after)).contains("A file 000002");
    assertWhole(before);
    assertWhole(after);
    assertThat(cartridgeOf(put(2).get(1))).isNotEqualTo("A");
    assertThat(operations.get("A").state()).isEqualTo(Cartridge.State.FULL);
  }

  @Test
  void aSegmentIsAnEighthOfWhatIsKnownOfTheSmallestCartridge() throws IOException {
    assertThat(largestSegment()).isEqualTo(((1 << 20) - 1024) / 8);
    hardware.hidesCapacity = true;
    restart();
    assertThat(largestSegment()).isEqualTo(Long.MAX_VALUE);
    operations.label("X00001L8");
    operations.label("X00002L5");
    put();
    assertThat(largestSegment()).isEqualTo(1_500_000_000_000L / 8);
    put(6);
    assertThat(largestSegment()).isEqualTo(3 * SIZE / 8);
  }

  @Test
  void groupsThatAreKeptApartStaySoThroughARecycle() throws IOException {
    List<Locator> copies = List.of(put("pay", SIZE), put("prod", SIZE), put("account", SIZE));
    assertThat(cartridgeOf(copies.get(0)))
        .isEqualTo(cartridgeOf(copies.get(2)))
        .isNotEqualTo(cartridgeOf(copies.get(1)));
    assertThat(
            operations.recycle(new Cartridges.Recycle(List.of("a", "b"), 1, 1, 1, false)).skipped())
        .isEmpty();
    assertThat(cartridgeOf(copies.get(0)))
        .isEqualTo(cartridgeOf(copies.get(2)))
        .isNotEqualTo(cartridgeOf(copies.get(1)))
        .isNotEqualTo("A");
  }

  @Test
  void sevenSparseCartridgesBecomeOneButTwoAreNotWorthIt() throws IOException {
    List<Locator> live = new ArrayList<>();
    for (int cartridge = 0; cartridge < 7; cartridge++) {
      live.add(put("default", 1000));
      List<Locator> dead = put(3);
      operations.close(cartridgeOf(dead.get(0)));
      for (Locator copy : dead) {
        store.delete(ids.get(copy));
      }
      if (cartridge == 1) {
        assertThat(recycle(25, 3, false).skipped())
            .containsExactly(
                "2 cartridge(s) would become 1, which is less than the least ratio of 3");
      }
    }
    assertThat(recycle(25, 5, true))
        .extracting(
            Cartridges.Recycled::copies, Cartridges.Recycled::fills, Cartridges.Recycled::freed)
        .containsExactly(7L, 1L, List.of());
    assertThat(recycle(25, 5, false).freed()).containsExactly("A", "B", "C", "D", "E", "F", "G");
    for (Locator copy : live) {
      assertThat(cartridgeOf(copy)).isEqualTo("H");
      try (InputStream in = store.read(copy, 0, 1000)) {
        assertThat(in).hasBinaryContent(new Sample(1000).bytes());
      }
    }
    assertThat(cartridgeOf(put(4).get(3))).isEqualTo("A");
  }

  @Test
  void failure10ACopyThatIsDeletedWhileItMovesStaysDeleted() throws IOException {
    Locator copy = put();
    hardware.fails =
        call -> {
          if (call.startsWith("mark")) {
            assertThatCode(() -> store.delete(ids.get(copy))).doesNotThrowAnyException();
          }
          return false;
        };
    operations.recycle(new Cartridges.Recycle(List.of("A"), 1, 1, 1, false));
    assertThat(operations.list()).allMatch(cartridge -> cartridge.live() == 0);
  }

  @Test
  void aRecycleLeavesADamagedCopyWhereItIsAndListsWhatToFetch() throws IOException {
    put(6);
    operations.eject("B", "bank");
    try (FileChannel file =
        FileChannel.open(home.resolve("images/A/000000000002"), StandardOpenOption.WRITE)) {
      file.write(ByteBuffer.allocate(8), 9999);
    }
    Cartridges.Recycled report =
        operations.recycle(new Cartridges.Recycle(List.of("A", "B"), 1, 1, 1, false));
    assertThat(report.pull()).containsExactly("B");
    assertThat(report.freed()).isEmpty();
    assertThat(report.skipped())
        .singleElement()
        .asString()
        .contains("V0 on cartridge A fails its check");
    assertThat(operations.contents("A")).hasSize(1);
  }

  @Test
  void failure2ACartridgeThatDoesNotLoadIsLostUntilItDoes() throws IOException {
    Locator copy = put();
    restart();
    hardware.fails = call -> call.startsWith("load A");
    assertThat(refusal(Failure.TRANSIENT, () -> assertWhole(copy))).contains("timed out");
    assertThat(operations.get("A").condition()).isEqualTo(Cartridge.Condition.LOST);
    assertThat(cartridgeOf(put())).isEqualTo("B");
    hardware.fails = call -> false;
    assertWhole(copy);
    assertThat(operations.get("A").condition()).isEqualTo(Cartridge.Condition.GOOD);
  }

  @Test
  void failure3AWrongProtectedOrForeignCartridgeIsNeverWritten() throws IOException {
    Locator copy = put();
    restart();
    Files.writeString(home.resolve("images/A/000000000000"), "VOL1THEIRS");
    Files.createFile(home.resolve("images/B/read-only"));
    Files.writeString(
        Files.createDirectory(home.resolve("images/X")).resolve("000000000000"), "theirs");
    hardware.calls.clear();
    assertThat(cartridgeOf(put())).isEqualTo("C");
    assertThat(refusal(Failure.DAMAGED, () -> assertWhole(copy)))
        .contains("does not have the label");
    assertThat(engine.cartridges().inventory("lto").unlabelled()).containsExactly("X");
    assertThat(operations.label("X").state()).isEqualTo(Cartridge.State.FOREIGN);
    assertThat(hardware.calls)
        .filteredOn(call -> call.matches("(write|mark) .*"))
        .isNotEmpty()
        .allMatch(call -> call.contains(" C "));
  }

  @Test
  void failure4AnotherCopyInItsPlaceIsNotServed() throws IOException {
    List<Locator> copies = put(2);
    Files.copy(
        home.resolve("images/A/000000000005"),
        home.resolve("images/A/000000000002"),
        StandardCopyOption.REPLACE_EXISTING);
    assertThat(refusal(Failure.DAMAGED, () -> assertWhole(copies.get(0))))
        .contains("file 1 of cartridge A is not the copy of V0");
    assertWhole(copies.get(1));
  }

  @Test
  void aCopyDoesNotCountUntilTheDriveHasFlushedIt() throws IOException {
    hardware.fails = call -> call.startsWith("mark");
    refusal(Failure.TRANSIENT, this::put);
    assertThat(operations.list())
        .allMatch(each -> each.files() == 0 && each.condition() == Cartridge.Condition.GOOD);
    hardware.fails = call -> false;
    restart();
    assertThat(store.placeOf(put())).contains("A file 000001");
  }

  @Test
  void failure13WithNoCartridgeLeftTheRemedyIsNamed() throws IOException {
    put(30);
    assertThat(refusal(Failure.FULL, this::put)).contains("tape:cartridge-label");
  }

  @Test
  void anOldCatalogNeverOverwritesWhatItDoesNotKnow() throws IOException {
    put();
    engine.close();
    Path catalog = home.resolve("catalog/catalog.db");
    byte[] old = Files.readAllBytes(catalog);
    open();
    put();
    engine.close();
    Files.write(catalog, old);
    open();
    assertThat(cartridgeOf(put())).isEqualTo("B");
    assertThat(operations.get("A").note()).contains("more than the catalog knows");
  }

  @Test
  void aRescanAfterTheCatalogsLossKnowsWhatHasLeftTheLibrary() throws IOException {
    List<Locator> copies = put(7);
    operations.eject("A", "bank");
    Files.move(home.resolve("images/mail/A"), home.resolve("A"));
    engine.close();
    Files.move(home.resolve("images/B"), home.resolve("B"));
    Files.createDirectory(home.resolve("images/mail/X"));
    Files.delete(home.resolve("catalog/catalog.db"));
    open();
    operations.label("K");
    restart();

    store.rescan(() -> {});

    assertThat(store.copiesOn("A"))
        .containsExactlyElementsOf(copies.subList(0, 3).stream().map(ids::get).toList());
    assertThat(refusal(Failure.RETRIEVING, () -> assertWhole(copies.get(0))))
        .contains("vault bank");
    assertThat(store.gaps()).extracting(Vaulting.Gap::barcode).containsExactly("B", "X");
    assertWhole(copies.get(6));
    Files.move(home.resolve("B"), home.resolve("images/B"));
    assertWhole(copies.get(3));
  }

  @Test
  void aShelvedCartridgeIsAskedForByNameAndALostOneIsMissing() throws IOException {
    List<Locator> copies = put(4);
    assertThat(engine.cartridges().vaultLists("lto", null).send()).containsExactly("A");
    operations.eject("A", "bank");
    assertThat(refusal(Failure.RETRIEVING, () -> assertWhole(copies.get(0))))
        .contains("cartridge A", "vault bank");
    assertThat(engine.cartridges().vaultLists("lto", "BANK").fetch())
        .containsExactly(new Cartridges.Movement("A", "bank", "a recall of V0 needs it"));
    assertThat(operations.enter()).containsExactly("A");
    assertWhole(copies.get(0));
    operations.eject("B", "bank");
    engine.cartridges().mark("lto", List.of("B"), Cartridge.Condition.LOST, done -> {});
    refusal(Failure.MISSING, () -> assertWhole(copies.get(3)));
  }

  @Test
  void twoBackstoresInOneLibraryNeverShareACartridge() throws IOException {
    ImageStore twin =
        ImageStore.add(engine, "twin", ImageStore.images(home, "name=twin", "path=images"));
    assertThat(twin.label("A").state()).isEqualTo(Cartridge.State.FOREIGN);
    assertThat(cartridgeOf(put())).isEqualTo("A");
  }
}
