package dev.capstan.proof;

import static dev.capstan.proof.ThreeNodes.LIBRARY;
import static dev.capstan.proof.ThreeNodes.VOLSERS;
import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.Element;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Nodes;
import dev.capstan.api.Recovery;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.Work;
import dev.capstan.api.spi.Backstore;
import dev.capstan.engine.Engine;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Checks what an idle site says against its volumes, its caches and its backstores. */
final class Recount {
  private final ThreeNodes site;
  private final Versions versions;
  private final Engine first;
  private final List<Volume> volumes;

  /** The version of each generation that is current or held. */
  private final Map<GenerationId, Integer> kept = new HashMap<>();

  private final Map<String, List<Backstore.Listed>> stored = new TreeMap<>();

  Recount(ThreeNodes site, Versions versions) throws IOException {
    this.site = site;
    this.versions = versions;
    first = site.engines.get(0);
    volumes = VOLSERS.stream().map(first.volumes()::get).toList();
    for (Volume volume : volumes) {
      if (volume.generation() != null) {
        keep(volume, volume.generation(), volume.bytes());
      }
      volume.held().forEach(held -> keep(volume, held.generation(), held.bytes()));
    }
    for (String name : ThreeNodes.STORES) {
      List<Backstore.Listed> listed = new ArrayList<>();
      Backstore store = site.store(name);
      if (store.owner().isPresent()) {
        store.list(listed::add);
      }
      stored.put(name, listed.stream().filter(copy -> copy.id().kind().isVolume()).toList());
    }
  }

  private void keep(Volume volume, GenerationId id, long bytes) {
    assertThat(kept.put(id, (int) bytes))
        .as("another place of %s of %s", id, volume.volser())
        .isNull();
  }

  static void checkClean(Recovery.Audit audit) {
    assertThat(List.of(audit.damaged(), audit.lost(), audit.orphans()))
        .as("the damaged, the lost and the orphans in %s", audit)
        .containsOnly(0L);
  }

  /** With {@code reconciled}, each volume must also have just the copies that the policy wants. */
  void check(boolean reconciled) throws IOException {
    checkCopies();
    checkSafety(reconciled);
    for (int node = 0; node < site.engines.size(); node++) {
      checkStatus(node);
    }
  }

  private void checkCopies() throws IOException {
    for (String name : stored.keySet()) {
      Set<GenerationId> seen = new HashSet<>();
      for (Backstore.Listed copy : stored.get(name)) {
        GenerationId id = copy.id().generation();
        assertThat(kept.containsKey(id) && seen.add(id))
            .as("%s in %s is the one copy there of a generation that is kept", copy, name)
            .isTrue();
        Path file = site.storeFolder(name).resolve(copy.locator().value());
        assertThat(versions.identify(AwsImages.itemsOfCopy(file)))
            .as("%s", file)
            .isEqualTo(kept.get(id));
      }
    }
    for (Volume volume : volumes) {
      assertThat(volume.copies().stream().map(copy -> copy.backstore() + " " + copy.locator()))
          .as("the copies of %s", volume.volser())
          .containsExactlyInAnyOrderElementsOf(
              stored.keySet().stream()
                  .flatMap(
                      name ->
                          stored.get(name).stream()
                              .filter(copy -> copy.id().generation().equals(volume.generation()))
                              .map(copy -> name + " " + copy.locator().value()))
                  .toList());
    }
  }

  private void checkSafety(boolean reconciled) {
    String policy = first.placement().policy().text();
    for (Volume volume : volumes) {
      Volume.Safety expected = null;
      if (volume.state() == Volume.State.PRIVATE) {
        List<String> wanted = ThreeNodes.storesOf(volume.group(), policy);
        List<String> has = volume.copies().stream().map(Volume.Copy::backstore).toList();
        assertThat(has).as("the copies of %s", volume.volser()).isNotEmpty();
        if (reconciled) {
          assertThat(has).as("the copies of %s", volume.volser()).containsAll(wanted);
          if (volume.lock().binding(site.now()).isEmpty()) {
            assertThat(has).as("the copies of %s", volume.volser()).isSubsetOf(wanted);
          }
        }
        expected = has.containsAll(wanted) ? Volume.Safety.SAFE : Volume.Safety.SHORT;
      }
      assertThat(volume.safety())
          .as("the safety of %s under %s", volume, policy)
          .isEqualTo(expected);
    }
  }

  private long count(Predicate<Volume> which) {
    return volumes.stream().filter(which).count();
  }

  private void checkStatus(int node) throws IOException {
    Engine engine = site.engines.get(node);
    SiteStatus status = engine.site().status();
    assertThat(engine.placement().policy()).isEqualTo(first.placement().policy());
    assertThat(
            List.of(
                status.atRisk().shortOfPolicy(),
                status.atRisk().unstored(),
                status.atRisk().lost()))
        .as("the short, the unstored and the lost on node%d", node)
        .containsExactly(count(volume -> volume.safety() == Volume.Safety.SHORT), 0L, 0L);

    List<Work> queue = engine.queues().list(1000).items();
    assertThat(status.queues())
        .as("%s", queue)
        .isEqualTo(new SiteStatus.Queues(queue.size(), 0, 0, 0));
    for (SiteStatus.Backstore shown : status.backstores()) {
      List<Backstore.Listed> listed = stored.get(shown.name());
      assertThat(List.of(shown.stored(), shown.bytes(), shown.pending(), shown.damaged()))
          .as("the copies, bytes, pending and damaged of %s, which has %s", shown.name(), listed)
          .containsExactly(
              (long) listed.size(),
              listed.stream().mapToLong(Backstore.Listed::size).sum(),
              queue.stream().filter(work -> shown.name().equals(work.backstore())).count(),
              0L);
    }

    List<Element> inventory = engine.libraries().inventory(LIBRARY);
    List<Volser> inLibrary =
        inventory.stream().map(Element::volser).filter(Objects::nonNull).toList();
    assertThat(inventory).isEqualTo(first.libraries().inventory(LIBRARY));
    assertThat(inLibrary.stream().map(Volser::value))
        .doesNotHaveDuplicates()
        .contains("L00000", "L00001", "L00002");
    assertThat(status.pools())
        .filteredOn(pool -> pool.name().equals("default"))
        .extracting(SiteStatus.Pool::scratch)
        .as("the scratch volumes on node%d", node)
        .containsExactly(
            count(
                volume ->
                    volume.state() == Volume.State.SCRATCH
                        && !volume.writeProtected()
                        && !inLibrary.contains(volume.volser())));

    long cached;
    try (Stream<Path> files = Files.walk(site.home(node).resolve("cache"))) {
      cached = files.filter(Files::isRegularFile).mapToLong(file -> file.toFile().length()).sum();
    }
    Nodes.Node shown = first.admin().nodes().list().get(node);
    assertThat(List.of(status.cache().used(), shown.cachedBytes()))
        .as("the bytes in the cache of node%d", node)
        .containsOnly(cached);
    assertThat(List.of(status.cache().inUse(), shown.volumesInUse()))
        .as("the bytes and the volumes in use on node%d", node)
        .containsOnly(0L);
    long current = count(volume -> engine.volumes().get(volume.volser()).cached());
    assertThat(status.cache().volumes())
        .as("the generations in the cache of node%d", node)
        .isBetween(current, current + kept.size() - count(volume -> volume.generation() != null));
  }
}
