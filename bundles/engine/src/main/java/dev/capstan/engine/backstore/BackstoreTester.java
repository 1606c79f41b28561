package dev.capstan.engine.backstore;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Placement;
import dev.capstan.api.Sizes;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Testable;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.plugin.CallPurpose;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.plugin.PluginFault;
import dev.capstan.engine.policy.Policy;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Tries a backstore in place with a copy of no volume, and takes that away again. A {@link
 * Testable} store then tries its own features.
 */
public final class BackstoreTester {
  private static final int SIZE = (1 << 20) + 17;

  private record RandomContent(ByteBuffer bytes) implements Content {
    @Override
    public long size() {
      return SIZE;
    }

    @Override
    public String group() {
      return Policy.DEFAULT;
    }

    @Override
    public InputStream open() {
      return new ByteArrayInputStream(bytes.array());
    }
  }

  private final Catalog catalog;

  private final Backstores backstores;
  private final String name;
  private final CopyId id = testId();
  private final byte[] bytes = new byte[SIZE];
  private final List<String> steps = new ArrayList<>();
  private final List<String> lacks = new ArrayList<>();
  private final AtomicLong listed = new AtomicLong();
  private String doing = "reaching it";

  public BackstoreTester(Catalog catalog, Backstores backstores, String name) {
    this.catalog = catalog;
    this.backstores = backstores;
    this.name = name;
    ThreadLocalRandom.current().nextBytes(bytes);
  }

  private static CopyId testId() {
    return new CopyId(new Volser("TEST"), GenerationId.random(), UUID.randomUUID());
  }

  public Placement.Trial run() {
    try {
      GuardedPlugin<Backstore> store = backstores.require(name);
      if (!store.exclusive().tryLock(10, TimeUnit.SECONDS)) {
        throw new IOException("it is being claimed or tested; try again");
      }
      try {
        store.setProblem(CallPurpose.CLAIMING, null);
        backstores.marks().check(store, OwnershipMarks.Need.PROBE);
        backstores.checkMode(name, CallPurpose.DELETING);
        if (backstores.marks().known(store).isPresent()) {
          tryAll(store);
        } else {
          borrow(store);
        }
      } finally {
        store.exclusive().unlock();
      }
      if (!lacks.isEmpty()) {
        throw new CapstanException(
            Reason.UNAVAILABLE,
            "backstore "
                + name
                + " stores, reads, lists and deletes, but failed its test of "
                + String.join(", and of ", lacks));
      }
      store.endQuarantine();
      store.setProblem(CallPurpose.STORING, null);
      return new Placement.Trial(name, List.copyOf(steps));
    } catch (IOException e) {
      throw new CapstanException(
          Reason.UNAVAILABLE,
          "backstore " + name + " failed its test at " + doing + ": " + e.getMessage(),
          e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CapstanException(Reason.CANCELLED, "cancelled", e);
    }
  }

  /**
   * A store that the site has yet to use is left unmarked, so that its settings can still change.
   */
  private void borrow(GuardedPlugin<Backstore> store) throws IOException {
    try {
      act(store, "marking it", plugin -> plugin.claim(backstores.marks().newMark()));
    } catch (IOException e) {
      store.setProblem(CallPurpose.CLAIMING, e.getMessage());
      throw e;
    }
    try {
      tryAll(store);
    } finally {
      String failedAt = doing;
      try {
        act(store, "removing the mark", Backstore::release);
      } catch (IOException e) {
        steps.add("it stays marked as this site's: " + e.getMessage());
      }
      doing = failedAt;
    }
  }

  private void tryAll(GuardedPlugin<Backstore> store) throws IOException {
    roundTrip(store);
    if (store.isA(Testable.class)) {
      tryFeatures(store);
    }
  }

  private void tryFeatures(GuardedPlugin<Backstore> store) throws IOException {
    Policy policy = backstores.marks().currentPolicy().get();
    Testable.Needs needs =
        new Testable.Needs(
            policy.groups().values().stream()
                .anyMatch(group -> !group.lockFor().isZero() && group.backstores().contains(name)),
            policy.timeouts().retrieval());
    CopyId trial = testId();
    catalog.change(tables -> tables.discards().begin(name, trial));
    try {
      for (Testable.Finding finding :
          step(
              store,
              "trying its features",
              plugin -> List.copyOf(((Testable) plugin).tryFeatures(trial, needs)))) {
        (finding.lacking() ? lacks : steps).add(finding.feature() + ": " + finding.detail());
      }
      act(store, "deleting what that wrote", plugin -> plugin.delete(trial));
    } catch (IOException e) {
      throw cleared(store, trial, e);
    }
    catalog.change(tables -> tables.discards().forget(trial));
  }

  private Locator storeCopy(GuardedPlugin<Backstore> store) throws IOException {
    Content content = new RandomContent(ByteBuffer.wrap(bytes));
    try {
      return step(
          store,
          "storing " + Sizes.format(SIZE),
          plugin ->
              (plugin instanceof Testable testable
                      ? testable.storeTestCopy(id, content)
                      : plugin.store(id, content))
                  .locator());
    } catch (IOException e) {
      if (!Thread.currentThread().isInterrupted()) {
        store.setProblem(CallPurpose.STORING, e.getMessage());
      }
      throw e;
    }
  }

  private void roundTrip(GuardedPlugin<Backstore> store) throws IOException {
    catalog.change(tables -> tables.discards().begin(name, id));
    try {
      Locator at = storeCopy(store);
      act(
          store,
          "reading it back, whole and in part",
          plugin -> {
            compare(plugin, at, 0, SIZE + 1);
            compare(plugin, at, 70_001, 500_000);
          });
    } catch (BackstoreException e) {
      if (e.failure() != Failure.RETRIEVING) {
        throw cleared(store, id, e);
      }
      steps.add("it went to an archive, so it was not read back");
    } catch (IOException e) {
      throw cleared(store, id, e);
    }
    try {
      act(
          store,
          "finding it in the listing",
          plugin -> check(isListed(plugin), "the listing leaves it out"));
      act(
          store,
          "deleting it, twice",
          plugin -> {
            plugin.delete(id);
            plugin.delete(id);
            check(!isListed(plugin), "it is still listed");
          });
    } catch (IOException e) {
      throw cleared(store, id, e);
    }
    catalog.change(tables -> tables.discards().forget(id));
  }

  /** Deletes what a failed test left, or else queues that. */
  private IOException cleared(GuardedPlugin<Backstore> store, CopyId left, IOException failure) {
    try {
      store.call(
          backstores.limits(CallPurpose.TESTING),
          plugin -> {
            plugin.delete(left);
            return true;
          });
      if (!(failure instanceof PluginFault)) {
        catalog.change(tables -> tables.discards().forget(left));
      }
    } catch (IOException alsoFailed) {
      failure.addSuppressed(alsoFailed);
    }
    catalog.change(tables -> tables.discards().abandon(left));
    return failure;
  }

  private void compare(Backstore plugin, Locator at, int offset, int length) throws IOException {
    try (InputStream in = backstores.source(plugin, at).from(offset, length)) {
      check(
          Arrays.equals(
              in.readNBytes(SIZE + 1),
              Arrays.copyOfRange(bytes, offset, Math.min(SIZE, offset + length))),
          "it gave other bytes than were stored");
    }
  }

  private boolean isListed(Backstore plugin) throws IOException {
    AtomicBoolean found = new AtomicBoolean();
    plugin.list(
        copy -> {
          listed.incrementAndGet();
          found.compareAndSet(false, copy.id().equals(id));
        });
    return found.get();
  }

  private static void check(boolean good, String otherwise) throws IOException {
    if (!good) {
      throw new IOException(otherwise);
    }
  }

  @FunctionalInterface
  private interface Act {
    void on(Backstore plugin) throws IOException;
  }

  private void act(GuardedPlugin<Backstore> store, String what, Act act) throws IOException {
    step(
        store,
        what,
        plugin -> {
          act.on(plugin);
          return true;
        });
  }

  private <T> T step(
      GuardedPlugin<Backstore> store, String what, GuardedPlugin.Call<Backstore, T> call)
      throws IOException {
    doing = what;
    long start = System.nanoTime();
    T result =
        store.call(backstores.limits(CallPurpose.TESTING, name, 0).watching(listed::get), call);
    steps.add(what + ": " + TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - start) + " ms");
    return result;
  }
}
