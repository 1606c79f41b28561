package dev.capstan.engine.draft;

import dev.capstan.api.GenerationId;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.cache.CacheSpace;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.queue.CopyScheduler;
import dev.capstan.engine.volume.SegmentLifeCycle;
import dev.capstan.tape.volume.GenerationIdentity;
import dev.capstan.tape.volume.Layout;
import java.util.Collection;
import java.util.OptionalLong;
import java.util.function.Consumer;

/**
 * Decides how large the segments of one generation grow, and takes each into the catalog when it is
 * full, so that it is copied while the writer goes on.
 */
public final class DraftSegments {
  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Cache cache;
  private final Copies copies;
  private final Backstores backstores;
  private final CopyScheduler scheduler;

  public DraftSegments(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Cache cache,
      Copies copies,
      Backstores backstores,
      CopyScheduler scheduler) {
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.cache = cache;
    this.copies = copies;
    this.backstores = backstores;
    this.scheduler = scheduler;
  }

  /** For one writer, from its first write on. */
  public Sizer sizer(Policy.Group group, CacheSpace space) {
    return new Sizer(group, space);
  }

  /** Says how large one writer's segments may grow. */
  public final class Sizer {
    /** A release that is older cannot share a catalog that has segments. */
    private final boolean segmented = catalog.isUpToDate();

    private final CacheSpace space;
    private Policy.Group group;
    private long largest;

    private Sizer(Policy.Group group, CacheSpace space) {
      this.space = space;
      this.group = group;
    }

    /** As {@link DraftOwner#segmentSize}. */
    public OptionalLong size() {
      if (!segmented) {
        return OptionalLong.empty();
      }
      if (largest == 0) {
        Policy policy = currentPolicy.get();
        // A filter may yet give it any group.
        Collection<String> stores =
            policy.filters().isEmpty() ? group.backstores() : policy.backstores();
        largest =
            stores.stream()
                .mapToLong(backstores::largestSegment)
                .reduce(group.segmentSize(), Math::min);
        space.setPassingThrough(!group.copies().isEmpty());
      }
      return OptionalLong.of(
          Math.max(
              Policy.SMALLEST_SEGMENT,
              group.copies().isEmpty() ? largest : Math.min(largest, cache.segmentRoom())));
    }

    /** Adds a full segment to a draft, in one transaction with {@code first} and {@code then}. */
    public void add(
        GenerationIdentity draft,
        GenerationId id,
        Layout layout,
        Consumer<Tables> first,
        Consumer<Tables> then) {
      copies.admit(
          id,
          layout.pieces(),
          space,
          tables -> {
            tables.lock(draft.volser());
            first.accept(tables);
            SegmentLifeCycle.in(tables).addFull(draft.generation(), id, layout);
            then.accept(tables);
          });
      group =
          catalog
              .read(tables -> tables.generations().find(draft.generation()))
              .flatMap(row -> currentPolicy.get().findGroup(row.group()))
              .orElse(group);
      largest = 0;
      scheduler.dispatch();
    }
  }
}
