package dev.capstan.engine.draft;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.api.VolumeLock;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.cache.CacheSpace;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.HostTags;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.VolumeRow;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.copy.CopyReview;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.policy.CopyRule;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.queue.CopyScheduler;
import dev.capstan.engine.recall.Recalls;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.engine.volume.SegmentLifeCycle;
import dev.capstan.engine.volume.VolumeLifeCycle;
import dev.capstan.engine.volume.WriteRestrictions;
import dev.capstan.tape.volume.GenerationIdentity;
import dev.capstan.tape.volume.Layout;
import java.io.IOException;
import java.time.Clock;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes a generation from its first write to being its volume's current one. */
public final class Drafts {
  private static final Logger LOG = LoggerFactory.getLogger(Drafts.class);

  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Clock clock;
  private final Cache cache;
  private final Copies copies;
  private final Reservations reservations;
  private final Recalls recalls;
  private final CopyScheduler scheduler;
  private final DraftSegments segments;
  private final Map<Volser, String> stuck = new ConcurrentHashMap<>();

  public Drafts(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Clock clock,
      Cache cache,
      Reservations reservations,
      Recalls recalls,
      CopyScheduler scheduler,
      Copies copies,
      DraftSegments segments) {
    this.segments = segments;
    this.copies = copies;
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.clock = clock;
    this.cache = cache;
    this.reservations = reservations;
    this.recalls = recalls;
    this.scheduler = scheduler;
  }

  /** Names the next generation of a volume that the caller has reserved. Changes nothing. */
  public GenerationIdentity identify(Tables tables, Volser volser) {
    VolumeRow volume = tables.volumes().stateOf(volser);
    reservations.check(tables, volser);
    Reservations.checkNoDraftElsewhere(tables, volser);
    WriteRestrictions.refuse(
        new WriteRestrictions(tables, volume).onWritingUnder(currentPolicy.in(tables)));
    return new GenerationIdentity(
        volser,
        GenerationId.random(),
        volume.generation(),
        tables.site().id().orElseThrow(),
        tables.site().epoch(),
        volume.serial() + 1,
        tables.now().truncatedTo(ChronoUnit.MILLIS));
  }

  public void add(Tables tables, GenerationIdentity identity, String group, HostTags tags) {
    VolumeLifeCycle.in(tables).take(identity.volser());
    GenerationLifeCycle.in(tables).addDraft(identity, group, tags);
  }

  /** Begins a generation with no drive, on a volser that the caller has reserved. */
  public StagedWrite stage(
      Volser volser, Policy.Group group, @Nullable GenerationId parent, Waiting waiting) {
    return new StagedWrite(
        catalog, cache, this, volser, group, recalls.generation(parent, waiting), waiting, copies);
  }

  public DraftSegments segments() {
    return segments;
  }

  /**
   * Makes a draft current and holds its parent, in one transaction with {@code first}.
   *
   * @param onlyAppended it has every block of its parent
   */
  public void seal(
      GenerationIdentity identity,
      Layout layout,
      boolean onlyAppended,
      CacheSpace space,
      Consumer<Tables> first) {
    GenerationId id = identity.generation();
    AtomicBoolean fenced = new AtomicBoolean();
    copies.admit(
        id,
        layout.pieces(),
        space,
        tables -> {
          tables.lock(identity.volser());
          fenced.set(tables.generations().get(id).state() != GenerationRow.State.DRAFT);
          GenerationLifeCycle.in(tables).seal(id, layout, clock.instant());
          if (fenced.get()) {
            VolumeLifeCycle.in(tables).changed(identity.volser());
          } else {
            first.accept(tables);
            makeCurrent(tables, identity, onlyAppended);
          }
        });
    scheduler.dispatch();
    if (fenced.get()) {
      throw new CapstanException(
          Reason.CONFLICT,
          "this node was removed while it wrote "
              + identity.volser()
              + ", so the volume is unchanged; what was written is held as generation "
              + id
              + ", for tape:volume-unscratch --generation");
    }
  }

  /** Waits for the copies that the volume's group wants before an unload or an import ends. */
  public void awaitDemandedCopies(Volser volser) {
    Policy policy = currentPolicy.get();
    if (policy.groups().values().stream()
        .flatMap(group -> group.copies().stream())
        .anyMatch(CopyRule::beforeUnload)) {
      surveyed(volser)
          .ifPresent(
              generation -> {
                List<String> demanded =
                    policy.findGroup(generation.group()).stream()
                        .flatMap(group -> group.copies().stream())
                        .filter(CopyRule::beforeUnload)
                        .flatMap(rule -> rule.backstores().stream())
                        .toList();
                scheduler.awaitCopies(generation, demanded::contains, Progress.NONE);
              });
    }
  }

  /** The current generation, once its labels have been read, and so its group is final. */
  public Optional<GenerationRow> surveyed(Volser volser) {
    GenerationId id = catalog.read(tables -> tables.volumes().stateOf(volser)).generation();
    if (id == null) {
      return Optional.empty();
    }
    try {
      recalls.scanner().complete(id);
    } catch (IOException e) {
      throw cache.folder().failure("read", e);
    }
    return catalog.read(tables -> tables.generations().find(id));
  }

  /** Returns a scratch volume that was not written, unless it has passed to another node. */
  public void giveBack(Tables tables, Volser volser) {
    tables.volumes().readAhead(volser);
    if (reservations.stands(tables, volser)) {
      VolumeLifeCycle.in(tables).giveBackIfUnwritten(volser);
    }
  }

  private void makeCurrent(Tables tables, GenerationIdentity identity, boolean onlyAppended) {
    GenerationId id = identity.generation();
    GenerationId parent = identity.parent();
    VolumeLock inherited = VolumeLifeCycle.in(tables).publish(identity.volser(), id);
    CopyReview.in(tables, currentPolicy).lockByGroup(id, inherited);
    if (parent != null) {
      SegmentLifeCycle.in(tables).recordAppend(identity, parent, onlyAppended);
      CopyReview.in(tables, currentPolicy)
          .ofShared(id, parent.equals(tables.volumes().get(identity.volser()).inherited()));
      if (onlyAppended && tables.copies().of(parent).stream().noneMatch(CopyRow::isGood)) {
        // It may have taken in the parent's last segment, and with that the wait for a copy.
        SegmentLifeCycle.in(tables).setBegun(id, tables.segments().begun(parent));
      }
    }
  }

  /** Makes a staged generation current, unless its volser was protected meanwhile. */
  public void publish(Tables tables, GenerationIdentity identity) {
    identify(tables, identity.volser());
    makeCurrent(tables, identity, true);
    CopyReview.in(tables, currentPolicy).of(identity.generation());
  }

  /** Lets the scheduler see what was published. */
  public void dispatch() {
    scheduler.dispatch();
  }

  /** Forgets a draft of which nothing took effect. */
  public void abandon(GenerationIdentity identity) {
    catalog.change(
        identity.volser(),
        tables -> {
          GenerationLifeCycle.in(tables).abandon(identity.generation());
          giveBack(tables, identity.volser());
        });
  }

  /** Closes the draft that a crash or a full disk left on a volume that the caller has reserved. */
  public synchronized void recover(Volser volser) {
    catalog
        .read(
            tables -> {
              Reservations.checkNoDraftElsewhere(tables, volser);
              if (tables.generations().draftOf(volser).isPresent()) {
                tables.site().checkNotBehind();
              }
              return tables.generations().unsealed(tables.nodes().self());
            })
        .stream()
        .filter(draft -> draft.volser().equals(volser))
        .forEach(this::recover);
    stuck.remove(volser);
  }

  private void recover(GenerationRow draft) {
    GenerationIdentity identity = draft.identity();
    Optional<Layout> found =
        draft.state() == GenerationRow.State.STAGED ? Optional.empty() : files().recover(draft);
    if (found.isEmpty()) {
      if (draft.state() != GenerationRow.State.STAGED) {
        cutOffers().offerStartOf(draft);
      }
      abandon(identity);
      return;
    }
    try (CacheSpace space = cache.open(new Waiting(), false)) {
      seal(identity, found.get(), false, space, tables -> {});
    }
    LOG.warn(
        "{} was not unloaded; it is recovered up to block {}",
        identity.volser(),
        found.get().end().block());
  }

  public CutOffers cutOffers() {
    return new CutOffers(catalog, cache, copies);
  }

  /**
   * For a rebuild. What a catalog that is behind saw begin may have gone much further, so only
   * files and copies tell of it.
   */
  public synchronized void forgetUnsealed() {
    catalog
        .read(tables -> tables.generations().unsealed(tables.nodes().self()))
        .forEach(draft -> abandon(draft.identity()));
  }

  public WrittenFiles files() {
    return new WrittenFiles(catalog, currentPolicy, cache, copies, recalls);
  }

  /** Tidies every volume that was in a drive when the site stopped, or failed to unload. */
  public void recoverAll() {
    if (catalog.read(tables -> tables.site().behind()).isPresent()) {
      return;
    }
    Set<Volser> open =
        catalog.read(
            tables ->
                tables.volumes().unwritten().stream()
                    .filter(volser -> tables.generations().draftOf(volser).isEmpty())
                    .collect(Collectors.toCollection(TreeSet::new)));
    catalog
        .read(tables -> tables.generations().unsealed(tables.nodes().self()))
        .forEach(draft -> open.add(draft.volser()));
    stuck.keySet().retainAll(open);
    for (Volser volser : open) {
      reservations
          .tryReserve(volser, "its recovery", true)
          .ifPresent(
              reservation -> {
                try (reservation) {
                  recover(volser);
                  catalog.change(volser, tables -> giveBack(tables, volser));
                } catch (CapstanException e) {
                  if (stuck.put(
                          volser,
                          volser + " cannot be used until it is recovered: " + e.getMessage())
                      == null) {
                    LOG.error(stuck.get(volser));
                  }
                }
              });
    }
  }

  public List<String> warnings() {
    return List.copyOf(stuck.values());
  }

  /** The generation that has a volume's data, unless a host is changing it. */
  public GenerationRow settled(Tables tables, Volser volser) {
    VolumeRow volume = tables.volumes().get(volser);
    if (tables.generations().draftOf(volser).isPresent()
        || (volume.isPrivate() && volume.generation() == null)) {
      Reservations.checkNoDraftElsewhere(tables, volser);
      String problem = stuck.get(volser);
      throw problem == null
          ? reservations.busy(tables, volser)
          : new CapstanException(Reason.CONFLICT, problem);
    }
    if (volume.generation() == null) {
      throw isScratch(tables, volser);
    }
    return tables.generations().get(volume.generation());
  }

  public static CapstanException isScratch(Tables tables, Volser volser) {
    boolean held = !tables.generations().held(volser, 1).isEmpty();
    return new CapstanException(
        Reason.CONFLICT,
        volser
            + " is scratch, and has no data"
            + (held ? "; unscratch brings back what it held" : ""));
  }
}
