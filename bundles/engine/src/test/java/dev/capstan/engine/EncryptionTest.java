package dev.capstan.engine;

import static dev.capstan.engine.TestSite.V0;
import static dev.capstan.engine.TestSite.V1;
import static dev.capstan.engine.TestSite.noise;
import static dev.capstan.engine.TestSite.refusal;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Keys;
import dev.capstan.api.Progress;
import dev.capstan.api.Volume;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Keystore;
import dev.capstan.tape.cipher.Envelope;
import dev.capstan.tape.image.DamagedImageException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EncryptionTest extends SiteTest {
  private static final byte[] TEXT = "TOP SECRET PAYROLL ".repeat(500).getBytes(US_ASCII);
  private final MemoryBackstore far = new MemoryBackstore();

  private void start() throws IOException {
    site =
        new TestSite(
            folder,
            "groups: {default: {encrypt: true, compression: none, copies: [local, far]}}",
            fresh -> fresh.stores.put("far", far));
  }

  private Path keys() {
    return site.home.resolve("secrets/site.keys");
  }

  @Test
  void noBackstoreSeesPlainTextAndTheWarningLastsUntilTheKeyIsExported() throws IOException {
    start();
    site.put(V0, TEXT);
    site.sendAway(V0);
    site.admin().recovery().backUp();
    assertThat(
            Stream.of(site.local.copies, site.local.records, far.copies)
                .flatMap(kept -> kept.values().stream())
                .map(bytes -> new String(bytes, ISO_8859_1)))
        .hasSizeGreaterThan(2)
        .allMatch(
            text ->
                text.startsWith("CAPSTAN ENCRYPTED 1")
                    && !text.contains("SECRET")
                    && !text.contains("V00000"));
    assertThat(site.contents(V0)).containsExactly(TEXT);
    assertThat(site.warnings()).contains("tape:key-export");
    site.admin().keys().export("site", text -> assertThat(keys()).hasContent(text));
    assertThat(site.warnings()).isEmpty();
    site.admin().keys().rotate("site");
    assertThat(site.warnings()).contains("tape:key-export");
  }

  @ParameterizedTest
  @ValueSource(ints = {5, 40, 1030, 2000, 10_000})
  void aTamperedCopyFailsByNameAndTheOtherServes(int at) throws IOException {
    start();
    site.put(V0, TEXT);
    site.sendAway(V0);
    CopyId tampered = site.local.copyOf(V0);
    site.local.copies.get(tampered)[at] ^= 1;
    assertThat(site.contents(V0)).containsExactly(TEXT);
    await().until(() -> !site.local.copies.containsKey(tampered));
    site.sendAway(V0);
    List.of(site.local, far).forEach(store -> store.copies.get(store.copyOf(V0))[at] ^= 1);
    assertThat(refusal(Reason.DAMAGED, () -> site.volumes.recall(V0, List.of(), Progress.NONE)))
        .contains("V00000", "fails its authentication");
  }

  @Test
  void aWrongOrMissingKeyIsNamedAndDamagesNothing() throws IOException {
    start();
    site.put(V0, TEXT);
    site.sendAway(V0);
    String good = Files.readString(keys());
    String id = site.admin().keys().list().get(0).id();
    Files.writeString(keys(), id + " " + "0".repeat(64));
    assertThat(refusal(Reason.UNAVAILABLE, () -> site.volumes.recall(V0, List.of(), Progress.NONE)))
        .contains(id, "is wrong");
    Files.delete(keys());
    assertThat(refusal(Reason.UNAVAILABLE, () -> site.volumes.recall(V0, List.of(), Progress.NONE)))
        .contains(id, "no keystore has it");
    assertThat(site.volumes.get(V0).copies())
        .allMatch(copy -> copy.state() == Volume.CopyState.STORED);
    Files.writeString(
        keys(), good.toUpperCase(Locale.ROOT).replace("\n", "\r\n"), StandardCharsets.UTF_16);
    assertThat(site.contents(V0)).containsExactly(TEXT);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void noNewKeyIsMadeWhileTheSitesAreMissingUnlessAskedFor(boolean lostForGood) throws IOException {
    start();
    site.put(V0, TEXT);
    site.sendAway(V0);
    Path safe = Files.move(keys(), folder.resolve("safe"));
    site.put(V1, TEXT);
    assertThat(refusal(Reason.UNAVAILABLE, () -> site.volumes.migrate(V1, Progress.NONE)))
        .contains("lacks the site's keys");
    refusal(Reason.UNAVAILABLE, () -> site.admin().keys().export("site", text -> {}));
    assertThat(keys()).doesNotExist();
    if (lostForGood) {
      site.admin().keys().rotate("site");
    } else {
      Files.copy(safe, keys());
    }
    site.sendAway(V1);
    assertThat(site.contents(V1)).containsExactly(TEXT);
  }

  @Test
  void afterARotationTheNewKeyAloneRebuildsCopiesThatWereNotRewritten() throws IOException {
    start();
    site.put(V0, TEXT);
    site.sendAway(V0);
    assertThat(site.admin().keys().rotate("site")).singleElement().returns(2L, Keys.Key::copies);
    assertThat(site.local.stores).hasValue(1);
    site.close();
    site.loseCatalog();
    List<String> lines = Files.readAllLines(keys());
    Files.writeString(keys(), lines.get(lines.size() - 1));
    site.start();
    assertThat(site.rebuild().complete()).isTrue();
    assertThat(site.contents(V0)).containsExactly(TEXT);
  }

  @Test
  void everyRangeOfEverySizeAroundASegmentDecrypts() throws IOException {
    byte[] key = Envelope.newKey();
    Random random = new Random(9);
    for (int size : new int[] {1, 65_479, 65_480, 65_481, 131_000, 131_001, 262_144, 700_000}) {
      byte[] plain = noise(size);
      byte[] stored =
          Envelope.encrypt(new ByteArrayInputStream(plain), key, new Keystore.Wrapped("k", "v"))
              .readAllBytes();
      assertThat(stored).hasSize((int) Envelope.storedSize(size));
      assertThat(Envelope.plainSize(stored.length)).isEqualTo(size);
      for (int round = 0; round < 30; round++) {
        int from = round == 0 ? 0 : random.nextInt(size);
        int length = round == 0 ? size + 1 : random.nextInt(size + 9);
        assertThat(
                Envelope.decrypt(
                        (at, most) -> new ByteArrayInputStream(stored, (int) at, (int) most),
                        stored.length,
                        key,
                        from,
                        length)
                    .readAllBytes())
            .isEqualTo(Arrays.copyOfRange(plain, from, Math.min(size, from + length)));
      }
      if (stored.length > 1024 + 65_536) {
        assertThatThrownBy(
                () ->
                    Envelope.decrypt(
                            (at, most) -> new ByteArrayInputStream(stored, (int) at, (int) most),
                            1024 + 65_536,
                            key,
                            0,
                            size)
                        .readAllBytes())
            .as("cut at a segment's end")
            .isInstanceOf(DamagedImageException.class);
      }
    }
  }

  @Test
  void aCopyThatIsEncryptedAheadComesBackWhole() throws IOException {
    start();
    site.put(V0, noise(3 << 20), TEXT);
    site.sendAway(V0);
    assertThat(site.contents(V0)).containsExactly(noise(3 << 20), TEXT);
  }
}
