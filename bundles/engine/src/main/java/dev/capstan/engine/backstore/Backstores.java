package dev.capstan.engine.backstore;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.PluginInstance;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Keystore;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Metered;
import dev.capstan.api.spi.Nearline;
import dev.capstan.api.spi.Ownership;
import dev.capstan.api.spi.Receipt;
import dev.capstan.api.spi.Removable;
import dev.capstan.api.spi.SizeLimited;
import dev.capstan.engine.catalog.BackstoreTable;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.plugin.CallLimits;
import dev.capstan.engine.plugin.CallPurpose;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.plugin.PluginRegistry;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import dev.capstan.tape.cipher.Envelope;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * The backstores by name. Whatever goes wrong with a plug-in, its caller gets a {@link
 * BackstoreException}, and no other store is used in its place.
 */
public final class Backstores {
  /**
   * A store may take this long over each byte to make a copy durable, after it has read them all.
   */
  private static final long SLOWEST_FLUSH_BYTES_A_SECOND = 10_000_000;

  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;

  private final PluginRegistry<Backstore> instances;
  private final OwnershipMarks marks;

  private final Keyring keyring;
  private final BackstoreTraffic traffic;

  public Backstores(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      UUID site,
      PluginRegistry<Backstore> instances,
      Keyring keyring,
      BackstoreTraffic traffic) {
    this.traffic = traffic;
    this.keyring = keyring;
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.instances = instances;
    this.marks = new OwnershipMarks(catalog, currentPolicy, site);
  }

  public BackstoreFiles files() {
    return new BackstoreFiles(catalog, currentPolicy, this);
  }

  public Keyring keyring() {
    return keyring;
  }

  public BackstoreTraffic traffic() {
    return traffic;
  }

  /** Within a call to its store. The engine stores only through this, which counts the bytes. */
  public Receipt store(Backstore plugin, CopyId id, MeteredContent content)
      throws BackstoreException {
    try {
      return plugin.store(id, content);
    } finally {
      traffic.add(plugin, content.sent(), 0);
    }
  }

  /** Likewise for reading a file's bytes as they are stored. */
  public Envelope.Source source(Backstore plugin, Locator at) {
    return (offset, length) -> traffic.counting(plugin, plugin.read(at, offset, length));
  }

  /** A range of a copy's plain bytes, within a call to its store. */
  public InputStream read(Backstore plugin, CopyRow.Stored stored, long offset, long length)
      throws IOException {
    return plain(source(plugin, stored.locator()), stored).from(offset, length);
  }

  /** A copy's plain bytes, from those that are stored. */
  public Envelope.Source plain(Envelope.Source source, CopyRow.Stored stored)
      throws BackstoreException {
    Keystore.Wrapped wrapped = stored.key();
    if (wrapped == null) {
      return source;
    }
    byte[] key = keyring.unwrap(wrapped);
    return (offset, length) -> Envelope.decrypt(source, stored.bytes(), key, offset, length);
  }

  /**
   * Has a store on cartridges read them, and takes note of its mark, whoever's it is. Empty if it
   * has none.
   */
  public Optional<BackstoreTable.Known> attach(String name) throws IOException {
    GuardedPlugin<Backstore> store = require(name);
    AtomicLong beats = new AtomicLong();
    store.call(limits(CallPurpose.ANSWERING), plugin -> true);
    store.call(
        limits(CallPurpose.LISTING, name, 0).watching(beats::get),
        plugin -> {
          if (plugin instanceof Removable removable) {
            removable.rescan(beats::incrementAndGet);
          }
          return true;
        });
    marks.check(store, OwnershipMarks.Need.ATTACH);
    return marks.known(store);
  }

  /** Marks a store that is new. */
  public void claim(String name) throws BackstoreException {
    recognise(name, OwnershipMarks.Need.CLAIM);
  }

  public void seize(String name) throws IOException {
    marks.seize(require(name));
  }

  /** {@code each} runs on the plug-in's thread. */
  public void list(String name, Consumer<Backstore.Listed> each) throws IOException {
    AtomicLong seen = new AtomicLong();
    call(
        name,
        () -> limits(CallPurpose.LISTING, name, 0).watching(seen::get),
        plugin -> {
          plugin.list(
              copy -> {
                seen.incrementAndGet();
                each.accept(copy);
              });
          return true;
        });
  }

  /** Reads from a store, within the time that it may take over a copy of that size. */
  public <T> T reading(String name, long bytes, GuardedPlugin.Call<Backstore, T> call)
      throws IOException {
    return call(name, () -> limits(CallPurpose.READING, name, bytes), call);
  }

  public boolean isRemovable(String name) {
    return instance(name).filter(instance -> instance.isA(Removable.class)).isPresent();
  }

  /** The cartridge that a copy is on. */
  public Optional<String> cartridgeOf(CopyRow copy) throws IOException {
    CopyRow.Stored stored = copy.stored();
    return stored == null || !isRemovable(copy.backstore())
        ? Optional.empty()
        : reading(copy.backstore(), 0, plugin -> placeOf(plugin, stored.locator()))
            .map(place -> place.split(" ", 2)[0]);
  }

  /** Refuses to change a store that the site only reads, or to copy into a peer's inbox. */
  void checkMode(String name, CallPurpose purpose) throws BackstoreException {
    boolean storing = purpose == CallPurpose.STORING || purpose == CallPurpose.JOURNALING;
    if (storing || purpose == CallPurpose.DELETING || purpose == CallPurpose.LOCKING) {
      BackstoreTable.AccessMode mode = catalog.read(tables -> tables.backstores().modeOf(name));
      if (!mode.allowsDeleting()) {
        throw new BackstoreException(
            Failure.DENIED,
            "it belongs to another site, and is only read; tape:site-takeover makes it this site's");
      }
      if (storing && mode != BackstoreTable.AccessMode.OWN) {
        throw new BackstoreException(
            Failure.DENIED, "it is a peer's inbox; name another backstore in site.yaml");
      }
    }
  }

  OwnershipMarks marks() {
    return marks;
  }

  public List<String> names() {
    return instances.names();
  }

  /**
   * Those that run, are in the policy, or have copies. Any other that the catalog knows is retired.
   */
  public SortedSet<String> inService() {
    SortedSet<String> all = new TreeSet<>(names());
    all.addAll(currentPolicy.get().backstores());
    all.addAll(catalog.read(tables -> tables.backstores().inUse()));
    return all;
  }

  /** What the catalog knows of those that are in service. */
  public List<BackstoreTable.Known> knownInService() {
    SortedSet<String> names = inService();
    return catalog.read(tables -> tables.backstores().all()).stream()
        .filter(each -> names.contains(each.name()))
        .toList();
  }

  /** The name in lower case. Refuses one that is not running, in the policy, or in the catalog. */
  public String known(String name, Policy policy) {
    String lower = name.toLowerCase(Locale.ROOT);
    if (instance(lower).isEmpty()
        && !policy.backstores().contains(lower)
        && catalog.read(tables -> tables.backstores().find(lower)).isEmpty()) {
      throw new CapstanException(
          CapstanException.Reason.NOT_FOUND,
          "there is no backstore '" + name + "'; tape:backstore lists them");
    }
    return lower;
  }

  public Optional<GuardedPlugin<Backstore>> instance(String name) {
    return instances.find(name);
  }

  /** Whether the store was there, and ours, when last asked. */
  public boolean isReachable(String name) {
    return instance(name).filter(GuardedPlugin::isAnswering).isPresent();
  }

  public PluginInstance health(String name) {
    return instance(name)
        .map(instances::describe)
        .orElseGet(
            () -> {
              String plugin =
                  catalog
                      .read(tables -> tables.backstores().find(name))
                      .map(BackstoreTable.Known::plugin)
                      .orElse(null);
              return new PluginInstance(
                  PluginInstance.Kind.BACKSTORE,
                  name,
                  PluginInstance.State.WAITING,
                  plugin,
                  null,
                  0,
                  "waiting for plug-in"
                      + (plugin == null ? "" : " " + plugin)
                      + ": no running backstore is named '"
                      + name
                      + "'; check its file in etc, and tape:plugin");
            });
  }

  /** Whether its service charges by use. */
  public boolean isMetered(String name) {
    return instance(name).filter(instance -> instance.isA(Metered.class)).isPresent();
  }

  public boolean isNearline(String name) {
    return instance(name).filter(instance -> instance.isA(Nearline.class)).isPresent();
  }

  /** Where a copy is, if it is slow to reach; empty if it is at hand, or its store does not say. */
  public String placeIfKnown(CopyRow copy) {
    try {
      return isNearline(copy.backstore())
          ? call(
                  copy.backstore(),
                  () -> limits(CallPurpose.ANSWERING),
                  plugin -> placeOf(plugin, requireNonNull(copy.stored()).locator()))
              .orElse("")
          : "";
    } catch (IOException unknownForNow) {
      return "";
    }
  }

  /** The size that a store wants no segment to pass, if it is there to say. */
  public long largestSegment(String name) {
    GuardedPlugin<Backstore> store =
        instance(name).filter(each -> each.isA(SizeLimited.class)).orElse(null);
    try {
      return store == null
          ? Long.MAX_VALUE
          : store.call(
              limits(CallPurpose.ANSWERING), plugin -> ((SizeLimited) plugin).largestSegment());
    } catch (IOException unknownForNow) {
      return Long.MAX_VALUE;
    }
  }

  /** Empty for a copy that is at hand. */
  public static Optional<String> placeOf(Backstore plugin, Locator at) throws BackstoreException {
    return plugin instanceof Nearline nearline ? nearline.placeOf(at) : Optional.empty();
  }

  /** For a call that a store answers from what it has at hand. */
  public CallLimits limits(CallPurpose purpose) {
    return CallLimits.of(purpose, currentPolicy.get().timeouts().plugin());
  }

  /**
   * For a call that moves data, of which it has to make {@code bytes} durable. It may wait for a
   * drive.
   */
  public CallLimits limits(CallPurpose purpose, String name, long bytes) {
    Policy.Timeouts timeouts = currentPolicy.get().timeouts();
    return CallLimits.of(
        purpose,
        (isNearline(name) ? timeouts.retrieval() : timeouts.plugin())
            .plusSeconds(bytes / SLOWEST_FLUSH_BYTES_A_SECOND));
  }

  GuardedPlugin<Backstore> require(String name) throws BackstoreException {
    return instance(name).orElseThrow(() -> absent(name));
  }

  private BackstoreException absent(String name) {
    return new BackstoreException(Failure.TRANSIENT, health(name).detail());
  }

  public void recognise(String name, OwnershipMarks.Need need) throws BackstoreException {
    marks.check(require(name), need);
  }

  /**
   * For a brief look that somebody waits for. A plug-in that is being swapped is waited for. A
   * store that fails the look counts as away until it next answers.
   */
  public <T> T probe(String name, GuardedPlugin.Call<Backstore, T> call) throws IOException {
    while (true) {
      GuardedPlugin<Backstore> instance =
          instances
              .await(name, currentPolicy.get().timeouts().backstore())
              .orElseThrow(() -> absent(name));
      try {
        return probe(instance, call);
      } catch (IOException e) {
        if (!instance.isLeaving()) {
          throw e;
        }
      }
    }
  }

  private <T> T probe(GuardedPlugin<Backstore> instance, GuardedPlugin.Call<Backstore, T> call)
      throws IOException {
    Optional<Ownership> mark = marks.known(instance).map(BackstoreTable.Known::mark);
    try {
      return instance.call(
          CallLimits.of(CallPurpose.PROBING, currentPolicy.get().timeouts().backstore()),
          plugin -> {
            if (mark.isEmpty() || !plugin.owner().equals(mark)) {
              throw OwnershipMarks.lacksMark(plugin.location());
            }
            return call.run(plugin);
          });
    } catch (IOException e) {
      if (!Thread.currentThread().isInterrupted()) {
        instance.setProblem(CallPurpose.ANSWERING, String.valueOf(e.getMessage()));
      }
      throw e;
    }
  }

  /**
   * Calls the store that the catalog knows by this name. The limits are asked for once it has
   * answered.
   */
  public <T> T call(String name, Supplier<CallLimits> limits, GuardedPlugin.Call<Backstore, T> call)
      throws IOException {
    GuardedPlugin<Backstore> instance;
    try {
      instance = require(name);
      marks.check(instance, OwnershipMarks.Need.KNOWN);
      checkMode(name, limits.get().purpose());
    } catch (BackstoreException | CapstanException e) {
      limits.get().cleanUp().run();
      throw e;
    }
    CallLimits allowed = limits.get();
    T result = instance.call(allowed, call);
    if (allowed.purpose()
        == CallPurpose.STORING) { // A failed tape:backstore-test shows until then.
      instance.setProblem(CallPurpose.STORING, null);
    }
    return result;
  }
}
