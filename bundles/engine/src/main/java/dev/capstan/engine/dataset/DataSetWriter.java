package dev.capstan.engine.dataset;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.DataForm;
import dev.capstan.api.DataSet;
import dev.capstan.api.DataSets;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.api.Sizes;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.HostTags;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.VolumeRow;
import dev.capstan.engine.draft.Drafts;
import dev.capstan.engine.draft.StagedWrite;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.recall.Recalls;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.engine.volume.ScratchPools;
import dev.capstan.tape.dataset.BlockInput;
import dev.capstan.tape.dataset.IbmLabels;
import dev.capstan.tape.dataset.LabelGroups;
import dev.capstan.tape.dataset.RecordLayout;
import dev.capstan.tape.image.BlockMemory;
import dev.capstan.tape.image.DataSetLabels;
import dev.capstan.tape.image.LabelScanner;
import dev.capstan.tape.image.LabelStandard;
import dev.capstan.tape.image.TapeSink;
import dev.capstan.tape.image.TapeSurvey;
import dev.capstan.tape.volume.GenerationIdentity;
import dev.capstan.tape.volume.MountedVolume;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Writes one data set over as many volumes as it needs. Full volumes are staged, so that they can
 * be copied and leave the cache, and all become current in the last one's transaction.
 */
final class DataSetWriter implements AutoCloseable {
  private static final String HOLDER = "a data set that is being written";

  private final Reservations reservations;
  private final ScratchPools pools;
  private final Drafts drafts;
  private final Recalls recalls;
  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;

  private final WritePlan plan;
  private final String dsn;
  private final RecordLayout layout;
  private final LabelGroups labels;
  private final Waiting waiting = new Waiting();
  private final List<Reservations.Reservation> reserved = new ArrayList<>();
  private final List<GenerationIdentity> written = new ArrayList<>();
  private Policy.Group group;
  private @Nullable OpenVolume writing;
  private long blocks;
  private long bytes;

  /** The volume that is being written. */
  private final class OpenVolume implements AutoCloseable {
    private final @Nullable GenerationRow current;

    private final StagedWrite staged;
    private final long capacity;
    private final TapeSurvey survey = new TapeSurvey();
    private final TapeSink sink;
    private List<DataSetLabels> earlier = List.of();
    private IbmLabels.Place place;
    private long firstBlock;
    private long count;

    /** What the data set had on this volume before. */
    private long blocksBefore;

    private long bytesBefore;

    OpenVolume(VolumeRow volume, @Nullable GenerationRow current, IbmLabels.Place place) {
      this.current = current;
      this.place = place;

      capacity = currentPolicy.get().capacity(volume.pool(), group);
      staged = drafts.stage(volume.volser(), group, volume.generation(), waiting);
      if (current == null) {
        staged.surveyedBy(survey, tables -> {});
      }
      sink = staged.volume().and(survey);
    }

    boolean takes(long length) {
      return staged.volume().bytes() + length + IbmLabels.GROUP <= capacity;
    }

    /**
     * Goes to where the next header belongs, or refuses if writing there would cut something off.
     */
    void goToEnd(GenerationRow generation) {
      MountedVolume tape = staged.volume();
      earlier = catalog.read(tables -> tables.dataSets().of(generation.id()));
      ByteBuffer start = ByteBuffer.allocate(80);
      LabelScanner first = new LabelScanner();
      tape.read(start);
      first.block(start.flip());
      refuseIf(first.standard() != LabelStandard.IBM, "it has no IBM volume label");
      if (earlier.isEmpty()) {
        refuseIf(
            tape.end().dataBlocks() > 2 || tape.end().bytes() > IbmLabels.GROUP,
            "it has data without labels");
        place = new IbmLabels.Place(requireNonNull(first.volser()), 1, 1, false);
      } else {
        DataSet last = earlier.get(earlier.size() - 1).describe();
        refuseIf(
            last.trailer() == DataSet.Trailer.EOV,
            "its last data set goes on; append to the set's last volume");
        refuseIf(
            last.trailer() != DataSet.Trailer.EOF || tape.end().file() < 3L * last.number(),
            "its last data set is not closed");
        tape.seek(tape.positionOfMark(3L * last.number() - 1).block() + 1);
        refuseIf(
            tape.position().dataBlocks() != tape.end().dataBlocks(),
            "data without labels follows its last data set");
        place =
            new IbmLabels.Place(
                last.firstVolser(),
                requireNonNullElse(last.volumeSequence(), 1),
                requireNonNullElse(last.sequence(), last.number()) + 1,
                false);
      }
      refuseIf(plan.extended() == null && !takes(IbmLabels.GROUP), "it is full");
      firstBlock = tape.position().block() - 1;
      // The survey sees only what is appended, and needs a volume label to read that.
      survey.block(start);
    }

    /** From the end, goes back to just after the last block of this data set. */
    void reopen(DataSets.Found found) throws IOException {
      DataSetLabels own = Extension.end(found, staged.identity().volser(), earlier);
      MountedVolume tape = staged.volume();
      tape.seek(tape.positionOfMark(3L * own.number() - 2).block());
      earlier = earlier.subList(0, own.number() - 1);
      place =
          new IbmLabels.Place(
              place.firstVolser(), place.volumeSequence(), place.sequence() - 1, false);
      firstBlock = own.firstBlock() - 1;
      blocksBefore = own.blocks();
      bytesBefore = own.bytes();
      labels.write("HDR", place, 0, survey);
    }

    private void refuseIf(boolean wrong, String why) {
      if (wrong) {
        throw new CapstanException(
            Reason.CONFLICT,
            "nothing can be appended to " + staged.identity().volser() + ": " + why);
      }
    }

    void end(String kind, Consumer<Tables> then) throws IOException {
      sink.mark();
      labels.write(kind, place, blocksBefore + count, sink);
      if (kind.equals("EOF")) {
        sink.mark();
      }
      DataSetLabels own = survey.dataSets().get(0);
      List<DataSetLabels> all = new ArrayList<>(earlier);
      all.add(
          new DataSetLabels(
              all.size() + 1,
              dsn,
              own.standard(),
              own.hdr1(),
              own.hdr2(),
              own.trailer(),
              firstBlock + own.firstBlock(),
              blocksBefore + own.blocks(),
              bytesBefore + own.bytes()));
      GenerationId id = staged.identity().generation();
      written.add(staged.identity());
      staged.admit(
          current == null
              ? new HostTags(null, null, plan.target().job(), plan.target().dataClass())
              : current.tags(),
          tables -> {
            GenerationLifeCycle.in(tables).setDataSets(id, all);
            then.accept(tables);
          });
      drafts.dispatch();
    }

    @Override
    public void close() {
      staged.close();
    }
  }

  DataSetWriter(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Reservations reservations,
      ScratchPools pools,
      Drafts drafts,
      Recalls recalls,
      WritePlan plan) {
    this.reservations = reservations;
    this.pools = pools;
    this.drafts = drafts;
    this.recalls = recalls;
    this.plan = plan;
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    DataSets.Target target = plan.target();
    dsn = target.dsn();
    layout = plan.layout();
    labels = plan.labels();
    Policy policy = currentPolicy.get();
    group =
        target.group() != null
            ? policy.group(target.group())
            : policy.groupOrDefault(policy.filters().choose(dsn, target.dataClass()).orElse(null));
  }

  DataSets.Transfer write(DataForm form, InputStream in, BlockMemory memory, Progress progress)
      throws IOException {
    BlockInput input = new BlockInput(layout, form, memory);
    Volser given = plan.target().volser();
    OpenVolume first =
        mount(given == null ? scratch() : reservations.reserveNow(given, HOLDER), null);
    String step = "writing " + dsn;
    long records =
        input.copy(
            in,
            block -> {
              add(block);
              waiting.check();
              progress.report(step, bytes, 0);
            });
    requireNonNull(writing)
        .end(
            "EOF",
            tables -> {
              tables.lock(volsers());
              plan.confirm().accept(tables);
              written.forEach(each -> drafts.publish(tables, each));
            });
    return new DataSets.Transfer(
        dsn,
        volsers(),
        first.earlier.size() + 1,
        layout.dcb(),
        blocks,
        records,
        bytes,
        input.codePage(),
        input.warnings());
  }

  private List<Volser> volsers() {
    return written.stream().map(GenerationIdentity::volser).toList();
  }

  private Reservations.Reservation scratch() {
    return pools.reserveScratch(group.pool(), HOLDER);
  }

  private OpenVolume mount(Reservations.Reservation reservation, IbmLabels.@Nullable Place place)
      throws IOException {
    reserved.add(reservation);
    Volser volser = reservation.volser();
    VolumeRow volume = catalog.read(tables -> tables.volumes().get(volser));
    GenerationRow current = null;
    if (volume.isPrivate()) {
      current = catalog.read(tables -> drafts.settled(tables, volser));
      GenerationId id = current.id();
      recalls.scanner().complete(id);
      group =
          currentPolicy
              .get()
              .groupOrDefault(catalog.read(tables -> tables.generations().get(id)).group());
    }
    OpenVolume next =
        new OpenVolume(
            volume,
            current,
            place == null ? new IbmLabels.Place(volser.value(), 1, 1, false) : place);
    writing = next;
    DataSets.Found extended = place == null ? plan.extended() : null;
    if (current != null) {
      next.goToEnd(current);
    } else if (extended != null) {
      throw new CapstanException(Reason.CONFLICT, volser + " has been scratched meanwhile");
    } else if (next.takes(80L + IbmLabels.GROUP + layout.blksize())) {
      next.sink.block(IbmLabels.volume(volser, LabelStandard.IBM));
    } else {
      throw new CapstanException(
          Reason.INVALID,
          "a volume of "
              + Sizes.format(next.capacity)
              + " has no room for a block of "
              + layout.blksize()
              + " bytes; lower blksize");
    }
    if (extended == null) {
      labels.write("HDR", next.place, 0, next.sink);
    } else {
      next.reopen(extended);
    }
    return next;
  }

  private void add(ByteBuffer block) throws IOException {
    OpenVolume on = requireNonNull(writing);
    if (!on.takes(block.remaining())) {
      on.end("EOV", tables -> {});
      on.close();
      writing = null;
      on = mount(scratch(), on.place.onNextVolume());
    }
    blocks++;
    bytes += block.remaining();
    on.count++;
    on.sink.block(block);
  }

  @Override
  public void close() {
    try {
      if (writing != null) {
        writing.close();
      }
      if (!written.isEmpty()) {
        catalog.change(tables -> GenerationLifeCycle.in(tables).dropStaged(volsers()::contains));
      }
    } finally {
      reserved.forEach(Reservations.Reservation::close);
    }
  }
}
