package dev.capstan.engine.dataset;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.DataForm;
import dev.capstan.api.DataSets;
import dev.capstan.api.Dcb;
import dev.capstan.api.DsnPattern;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Member;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.DataSetTable;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.draft.DemandedCopies;
import dev.capstan.engine.draft.Drafts;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.queue.QueueService;
import dev.capstan.engine.recall.Recalls;
import dev.capstan.engine.task.TransferMemory;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.text.Units;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.engine.volume.ScratchPools;
import dev.capstan.engine.volume.VolumeLifeCycle;
import dev.capstan.tape.dataset.CodePage;
import dev.capstan.tape.dataset.DataSetExtraction;
import dev.capstan.tape.dataset.MemberReader;
import dev.capstan.tape.dataset.MultiVolumeRules;
import dev.capstan.tape.image.BlockMemory;
import dev.capstan.tape.image.DataSetLabels;
import dev.capstan.tape.image.TapeSource;
import dev.capstan.tape.volume.VolumeReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.lang.annotation.Target;
import java.time.Clock;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Finds, reads and writes data sets. */
public final class DataSetService implements DataSets {
  private static final int BATCH = 500;

  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Clock clock;
  private final Cache cache;

  private final Reservations reservations;
  private final ScratchPools pools;
  private final Drafts drafts;
  private final Recalls recalls;
  private final QueueService queues;
  private final GenerationGroups groups;

  public DataSetService(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Clock clock,
      Cache cache,
      Reservations reservations,
      ScratchPools pools,
      Drafts drafts,
      Recalls recalls,
      QueueService queues) {
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.clock = clock;
    this.cache = cache;
    this.queues = queues;
    this.reservations = reservations;
    this.pools = pools;
    this.drafts = drafts;
    this.recalls = recalls;
    groups = new GenerationGroups(catalog);
    catalog.change(tables -> GenerationLifeCycle.in(tables).dropStaged(any -> true));
  }

  @Override
  public Listing find(DsnPattern pattern, @Nullable String after, int limit) {
    Units.checkPageSize(limit, "");
    return catalog.read(
        tables -> new DataSetSearch(tables, clock.getZone()).list(pattern, after, limit));
  }

  @Override
  public Located locate(String dsn) {
    readFreshLabels();
    String name = groups.resolve(dsn);
    return catalog.read(tables -> new DataSetSearch(tables, clock.getZone()).locate(name));
  }

  @Override
  public String resolve(String dsn) {
    if (GenerationGroups.isRelative(dsn)) {
      readFreshLabels();
    }
    return groups.resolve(dsn);
  }

  /** A host may have unloaded a newer data set a moment ago. */
  private void readFreshLabels() {
    for (GenerationRow fresh : catalog.read(tables -> tables.generations().unsurveyed(BATCH))) {
      if (catalog.<Boolean>read(tables -> tables.cache().has(fresh.id()))) {
        labelsOf(fresh);
      }
    }
  }

  private GenerationRow current(Volser volser) {
    return catalog.read(tables -> drafts.settled(tables, volser));
  }

  private List<DataSetLabels> labelsOf(GenerationRow generation) {
    try {
      recalls.scanner().complete(generation.id());
    } catch (IOException e) {
      throw cache.folder().failure("read", e);
    }
    return catalog.read(tables -> tables.dataSets().of(generation.id()));
  }

  private DataSetTable.Part part(Volser volser, String which) {
    GenerationRow generation = current(volser);
    return new DataSetTable.Part(
        generation.id(),
        volser,
        generation.identity().created(),
        null,
        MultiVolumeRules.choose(labelsOf(generation), which, volser.value()));
  }

  @Override
  public String codePage(Volser volser, DataForm form) {
    return CodePage.of(
            form,
            labelsOf(current(volser)).stream()
                .map(DataSetLabels::standard)
                .findFirst()
                .orElse(null))
        .name();
  }

  @Override
  public Transfer read(Source source, DataForm form, OutputStream out, Progress progress) {
    return reading(
        memory ->
            read(
                source,
                new DataSetExtraction(source.dcb(), form, source.salvage(), out, memory),
                memory,
                progress));
  }

  @Override
  public Member.Listing members(Source source, Progress progress) {
    return reading(
        memory -> {
          MemberReader members = new MemberReader(null, source.salvage(), memory);
          return members.listing(
              read(
                  source, DataSetExtraction.into(members, source.dcb(), memory), memory, progress));
        });
  }

  @Override
  public Transfer readMember(
      Source source, String member, DataForm form, OutputStream out, Progress progress) {
    return reading(
        memory -> {
          MemberReader members =
              new MemberReader(
                  new MemberReader.Wanted(member, form, out), source.salvage(), memory);
          return members.member(
              read(
                  source, DataSetExtraction.into(members, source.dcb(), memory), memory, progress));
        });
  }

  @FunctionalInterface
  private interface Reading<T> {
    T within(BlockMemory memory) throws IOException;
  }

  private static <T> T reading(Reading<T> reading) {
    try (TransferMemory memory = TransferMemory.outgoing()) {
      return reading.within(memory);
    } catch (IOException e) {
      new Waiting().check();
      throw new CapstanException(
          Reason.IO, "the data set could not be written out: " + e.getMessage(), e);
    }
  }

  private Transfer read(
      Source source, DataSetExtraction extraction, BlockMemory memory, Progress progress)
      throws IOException {
    if (source.volsers().isEmpty()
        || (source.unlabelled() && !source.which().matches("\\d{1,9}"))) {
      throw new CapstanException(
          Reason.INVALID, "name a volume, and give an unlabelled file by its number");
    }
    return source.unlabelled()
        ? readFile(source, extraction, memory, progress)
        : readLabelled(source, extraction, memory, progress);
  }

  private List<String> readErrors(GenerationId id, Volser volser) {
    return catalog.read(tables -> tables.generations().readErrors(id)).warnings().stream()
        .map(error -> "on " + volser + ", " + error)
        .toList();
  }

  private Transfer readFile(
      Source source, DataSetExtraction extraction, BlockMemory memory, Progress progress)
      throws IOException {
    int number = Integer.parseInt(source.which());
    List<String> errors = new ArrayList<>();
    for (int i = 0; i < source.volsers().size(); i++) {
      GenerationRow generation = current(source.volsers().get(i));
      int file = i == 0 ? number : 1;
      errors.addAll(readErrors(generation.id(), generation.volser()));
      pass(
          generation.id(),
          1,
          generation.end().bytes(),
          memory,
          progress,
          tape -> extraction.readFile(generation.volser().value(), tape, file));
    }
    Transfer read = extraction.finish(source.volsers(), number);
    return read.as(read.dsn(), errors);
  }

  private Transfer readLabelled(
      Source source, DataSetExtraction extraction, BlockMemory memory, Progress progress)
      throws IOException {
    DataSetTable.Part first = part(source.volsers().get(0), source.which());
    List<DataSetTable.Part> given =
        source.volsers().stream().skip(1).map(volser -> part(volser, "1")).toList();
    DataSetChain chain = catalog.read(tables -> DataSetChain.from(tables, first, given));
    if (chain.problem() != null) {
      // A host may have unloaded the next volume a moment ago.
      catalog.read(tables -> tables.generations().unsurveyed(BATCH)).forEach(this::labelsOf);
      chain = catalog.read(tables -> DataSetChain.from(tables, first, given));
    }
    String dsn = first.labels().dsn();
    if (chain.problem() != null && !source.salvage()) {
      throw new CapstanException(
          Reason.BAD_DATA, dsn + " " + chain.problem() + ". Salvage gives what there is");
    }
    for (DataSetTable.Part part : chain.parts()) {
      pass(
          part.generation(),
          part.labels().firstBlock(),
          part.labels().bytes(),
          memory,
          progress,
          tape -> extraction.readLocated(part.volser().value(), tape, part.labels().number()));
    }
    return extraction
        .finish(chain.volsers(), first.labels().number())
        .as(
            dsn,
            chain.parts().stream()
                .flatMap(part -> readErrors(part.generation(), part.volser()).stream())
                .toList());
  }

  @FunctionalInterface
  private interface Pass {
    void over(TapeSource tape) throws IOException;
  }

  /** Gives a generation's first item, and then those from block {@code from} on. */
  private void pass(
      GenerationId id, long from, long bytes, BlockMemory memory, Progress progress, Pass pass)
      throws IOException {
    Waiting waiting = new Waiting();
    try (Cache.Pin pin = cache.pin(id, false);
        VolumeReader reader =
            new VolumeReader(
                cache.folder(), recalls.generation(id, waiting).start(progress), memory)) {
      catalog.change(
          id,
          tables -> {
            GenerationLifeCycle.in(tables).touch(id);
            VolumeLifeCycle.in(tables).touch(tables.generations().get(id).volser());
          });
      queues.prestageAfter(id);
      AtomicBoolean atStart = new AtomicBoolean(true);
      pass.over(
          sink -> {
            waiting.check();
            progress.report("reading", reader.bytesPassed(), bytes);
            boolean more = reader.next(sink);
            if (atStart.getAndSet(false)) {
              reader.skipTo(from);
            }
            return more;
          });
    }
  }

  @Override
  public Transfer write(Target target, DataForm form, InputStream in, Progress progress) {
    if (GenerationGroups.isRelative(target.dsn())) {
      readFreshLabels();
    }
    Transfer written;
    try (GenerationGroups.Claim name = groups.claim(target.dsn())) {
      Supplier<WritePlan> plan = () -> WritePlan.of(target, name, form, ZonedDateTime.now(clock));
      written = store(name.dsn(), plan, form, in, progress);
    }
    return withDemandedCopies(written);
  }

  @Override
  public Transfer append(Found dataSet, Dcb dcb, DataForm form, InputStream in, Progress progress) {
    Volser last = dataSet.volsers().get(dataSet.volsers().size() - 1);
    Supplier<WritePlan> plan =
        () -> Extension.plan(dataSet, last, labelsOf(current(last)), dcb, form);
    return withDemandedCopies(store(dataSet.dsn(), plan, form, in, progress));
  }

  private Transfer withDemandedCopies(Transfer written) {
    DemandedCopies.await(
        drafts,
        written.volsers(),
        written.dsn()
            + " is written to "
            + written.volsers().stream().map(Volser::value).collect(joining(", ")));
    return written;
  }

  private Transfer store(
      String dsn, Supplier<WritePlan> plan, DataForm form, InputStream in, Progress progress) {
    try (TransferMemory memory = TransferMemory.incoming();
        DataSetWriter writer =
            new DataSetWriter(
                catalog, currentPolicy, reservations, pools, drafts, recalls, plan.get())) {
      return writer.write(form, in, memory, progress);
    } catch (CapstanException e) {
      throw new CapstanException(
          e.reason(),
          (e.reason() == Reason.BAD_DATA ? dsn + ", " : "")
              + e.getMessage()
              + ". Nothing was written",
          e);
    } catch (IOException e) {
      new Waiting().check();
      throw new CapstanException(
          Reason.INVALID,
          "the data could not be read to its end: " + e.getMessage() + ". Nothing was written",
          e);
    }
  }

  @Override
  public Routing route(@Nullable String dsn, @Nullable String dataClass) {
    Policy policy = currentPolicy.get();
    List<String> steps = new ArrayList<>();
    Optional<String> chosen =
        policy.filters().choose(dsn == null ? null : groups.resolve(dsn), dataClass, steps::add);
    if (chosen.isEmpty()) {
      steps.add(
          "No filter takes it, so it gets the group default, or on a library's drive the library's.");
    }
    Policy.Group group = policy.groupOrDefault(chosen.orElse(null));
    return new Routing(group.name(), group.pool(), chosen.isPresent(), steps);
  }
}
