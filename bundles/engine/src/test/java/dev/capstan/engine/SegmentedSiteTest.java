package dev.capstan.engine;

import static dev.capstan.engine.TestSite.V0;
import static dev.capstan.engine.TestSite.V1;
import static dev.capstan.engine.TestSite.blocks;
import static dev.capstan.engine.TestSite.noise;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Placement;
import dev.capstan.api.Progress;
import dev.capstan.api.Queues;
import dev.capstan.api.Tape;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Removable;
import dev.capstan.tape.volume.SegmentIds;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Gives each test a site whose volumes have many segments. */
abstract class SegmentedSiteTest extends SiteTest {
  static final String TINY = "groups: {default: {segmentSize: 16KiB}}\n";
  static final String TWO = "groups: {default: {segmentSize: 16KiB, copies: [local, second]}}\n";
  static final Queues.Hold ALL = new Queues.Hold(null, null);
  static final byte[][] TAPE = blocks(30, 5000);

  /** Has the even segments of each run on one cartridge, and all others on another. */
  static class Cartridges extends MemoryBackstore implements Removable {
    static String of(GenerationId id) {
      return SegmentIds.isNumbered(id) && SegmentIds.number(id) % 2 == 0 ? "EVEN" : "OTHER";
    }

    @Override
    public Optional<String> placeOf(Locator at) {
      return copies.keySet().stream()
          .filter(id -> id.attempt().toString().equals(at.value()))
          .findFirst()
          .map(id -> of(id.generation()) + " 1");
    }

    @Override
    public boolean isInLibrary(Locator at) {
      return true;
    }

    @Override
    public void rescan(Runnable beat) {
      beat.run();
    }

    @Override
    public List<String> carrying(GenerationId generation) {
      return List.of(of(generation));
    }
  }

  void start(String policy, MemoryBackstore second) throws IOException {
    site = new TestSite(folder, policy, fresh -> fresh.stores.put("second", second));
  }

  void append(Volser volser, int length) {
    Tape drive = site.open(volser);
    drive.locate(site.volumes.get(volser).blocks());
    TestSite.write(drive, noise(length));
    drive.unload();
  }

  /** Leaves V0 with the tape and an append, and V1 with the tape alone. They share its start. */
  void shareBetweenTwoVolumes() {
    site.put(V0, TAPE);
    GenerationId first = site.volumes.migrate(V0, Progress.NONE).generation();
    append(V0, 7000);
    site.volumes.migrate(V0, Progress.NONE);
    site.volumes.unscratch(V0, first, V1);
  }

  static List<CopyId> numbered(MemoryBackstore store) {
    return store.copies.keySet().stream()
        .filter(id -> SegmentIds.isNumbered(id.generation()))
        .sorted(Comparator.comparing(CopyId::path))
        .toList();
  }

  List<Volser> select(String where) {
    return site
        .engine
        .reporting()
        .selections()
        .volumes(where, VolserFilter.all(), null, null, 10)
        .items()
        .stream()
        .map(Volume::volser)
        .toList();
  }

  String explain(Volser volser) {
    Placement.Explanation said = site.engine.placement().explain(volser);
    return String.join("\n", Stream.concat(said.now().stream(), said.next().stream()).toList());
  }
}
