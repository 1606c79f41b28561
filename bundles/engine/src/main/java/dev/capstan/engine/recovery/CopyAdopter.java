package dev.capstan.engine.recovery;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserRange;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Keystore;
import dev.capstan.engine.backstore.BackstoreFiles;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.EvictionTier;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.HostTags;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.CopyLifeCycle;
import dev.capstan.engine.draft.CutOffers;
import dev.capstan.engine.journal.JournalEntry;
import dev.capstan.engine.journal.Journals;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.engine.volume.SegmentLifeCycle;
import dev.capstan.engine.volume.VolumeLifeCycle;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.volume.GenerationIdentity;
import dev.capstan.tape.volume.SegmentIds;
import dev.capstan.tape.volume.VolumeFacts;
import java.io.BufferedReader;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStreamReader;
import java.time.DateTimeException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipException;

/**
 * Takes what one backstore has into the catalog, for a {@link VolumeResolver} to sort out.
 *
 * @param guest the store has another site's volumes
 */
public record CopyAdopter(
    Catalog catalog,
    CurrentPolicy currentPolicy,
    BackstoreFiles files,
    String backstore,
    boolean guest,
    RewrappedKeys keys) {

  public CopyAdopter(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      BackstoreFiles files,
      String backstore,
      boolean guest) {
    this(catalog, currentPolicy, files, backstore, guest, new RewrappedKeys(catalog, guest));
  }

  private static final int BATCH = 500;

  /** Whether this site has a volser as its own, so that no other's may take its place. */
  public static boolean isOwn(Tables tables, Volser volser) {
    return tables
        .volumes()
        .used(volser)
        .filter(
            row ->
                row.owner() == null
                    && (row.isPrivate() || !tables.generations().sealedOf(volser).isEmpty()))
        .isPresent();
  }

  /** Settles one volume that a peer has sent or told of. */
  public void settle(Tables tables, Volser volser) {
    new VolumeResolver(currentPolicy, tables, volser, finding -> {}).run(true);
  }

  /**
   * Reads a part of a journal. {@code then} runs in the transaction that keeps each entry. Returns
   * the ranges that were protected.
   */
  public List<VolserRange> journal(Backstore.Listed segment, BiConsumer<Tables, Volser> then)
      throws IOException {
    // Its check comes at its end, and no line counts before that.
    lines(segment, line -> {});
    List<VolserRange> protectedRanges = new ArrayList<>();
    List<JournalEntry> batch = new ArrayList<>();
    lines(
        segment,
        line -> {
          if (line.startsWith(Journals.PROTECTED)) {
            String[] words = line.split(" ", -1);
            protectedRanges.add(new VolserRange(new Volser(words[1]), new Volser(words[2])));
          } else if (batch.add(JournalEntry.parse(line)) && batch.size() == BATCH) {
            keep(batch, then);
          }
        });
    keep(batch, then);
    return protectedRanges;
  }

  /** A volume that the journal's site has taken over, and this site still has as its own. */
  public Optional<Volser> notYetYielded(Backstore.Listed segment) throws IOException {
    long epoch = catalog.read(tables -> tables.site().epoch());
    List<Volser> found = new ArrayList<>();
    lines(
        segment,
        line -> {
          if (found.isEmpty() && !line.startsWith(Journals.PROTECTED)) {
            JournalEntry entry = JournalEntry.parse(line);
            if (entry.inherited() != null
                && entry.epoch() > epoch
                && catalog.read(tables -> isOwn(tables, entry.volser()))) {
              found.add(entry.volser());
            }
          }
        });
    return found.stream().findFirst();
  }

  private void lines(Backstore.Listed segment, Consumer<String> each) throws IOException {
    files.read(
        backstore,
        segment,
        in -> {
          try (BufferedReader lines =
              new BufferedReader(new InputStreamReader(new GZIPInputStream(in), US_ASCII))) {
            if (!Journals.HEADING.equals(lines.readLine())) {
              throw new IOException("it is a journal of a newer release; use that release");
            }
            for (String line = lines.readLine(); line != null; line = lines.readLine()) {
              each.accept(line);
            }
            return true;
          } catch (ZipException
              | EOFException
              | IllegalArgumentException
              | IndexOutOfBoundsException
              | DateTimeException e) {
            throw new DamagedImageException(0, "the journal fails its check");
          }
        });
  }

  private void keep(List<JournalEntry> batch, BiConsumer<Tables, Volser> then) {
    catalog.change(
        tables -> {
          tables.lock(batch.stream().map(JournalEntry::volser).toList());
          batch.stream()
              .filter(entry -> !guest || !isOwn(tables, entry.volser()))
              .forEach(
                  entry -> {
                    tables
                        .journals()
                        .keep(entry.volser(), entry.epoch(), entry.change(), guest, entry.line());
                    then.accept(tables, entry.volser());
                  });
        });
    batch.clear();
  }

  /** Gives a volser to the site behind this store, unless it has an owner. */
  public void lend(Tables tables, Volser volser) {
    if (guest && tables.volumes().stateOf(volser).owner() == null) {
      VolumeLifeCycle.in(tables).add(volser);
      VolumeLifeCycle.in(tables).setOwner(volser, backstore);
    }
  }

  /** Opens a copy with the newest wrapping of its key. */
  public BackstoreFiles.Described describe(Backstore.Listed copy) throws IOException {
    if (copy.id().kind() != CopyId.Kind.ENCRYPTED) {
      return files.describe(backstore, copy, Optional.empty());
    }
    Optional<Keystore.Wrapped> key = keys.of(copy.id());
    try {
      return files.describe(backstore, copy, key);
    } catch (IOException unread) {
      Optional<Keystore.Wrapped> elsewhere =
          key.isPresent() ? Optional.empty() : keys.search(copy.id());
      if (elsewhere.isEmpty()) {
        throw unread;
      }
      return files.describe(backstore, copy, elsewhere);
    }
  }

  /**
   * Adds the copy, in the place of any other that its generation has in this store. Returns whether
   * it ends a generation that is new.
   */
  public boolean add(Tables tables, BackstoreFiles.Described copy, Instant verified) {
    GenerationIdentity identity = copy.summary().identity();
    GenerationId id = identity.generation();
    VolumeFacts facts = copy.summary().facts();
    tables.lock(identity.volser());
    CopyLifeCycle.in(tables).forgetIfMissing(id);
    Optional<GenerationRow> known = tables.generations().find(id);
    boolean numbered = SegmentIds.isNumbered(id);
    boolean fresh = known.filter(GenerationRow::isSealed).isEmpty();
    if (fresh && numbered) {
      VolumeLifeCycle.in(tables).add(identity.volser());
      SegmentLifeCycle.in(tables)
          .add(identity, facts.group(), copy.summary().segment(), identity.created().plusMillis(1));
      GenerationLifeCycle.in(tables).setGuest(id, guest);
    } else if (fresh) {
      boolean taken = guest && isOwn(tables, identity.volser());
      VolumeLifeCycle.in(tables).add(identity.volser());
      if (!taken) {
        lend(tables, identity.volser());
      }
      if (known.isEmpty()) {
        GenerationLifeCycle.in(tables)
            .addDraft(
                identity,
                facts.group(),
                new HostTags(
                    facts.name(),
                    facts.name() == null ? null : identity.created(),
                    facts.job(),
                    facts.dataClass()));
      }
      GenerationLifeCycle.in(tables).setFound(copy.summary().segment(), copy.summary().before());
      CutOffers.withdraw(tables, identity.volser(), id);
      GenerationLifeCycle.in(tables).setGuest(id, guest);
      if (taken) {
        GenerationLifeCycle.in(tables)
            .keepAsConflict(
                tables.generations().get(id),
                "the site behind " + backstore + " has this volser too");
      }
    }
    if (!tables.generations().get(id).surveyed()) {
      SegmentLifeCycle.in(tables).setSurveyed(id, facts.digest(), facts.states());
      GenerationLifeCycle.in(tables).setDataSets(id, numbered ? List.of() : facts.dataSets());
      tables.generations().setReadErrors(id, facts.readErrors());
    }
    tables.discards().forget(copy.stored().id());
    CopyLifeCycle.in(tables).queue(id, backstore, Instant.EPOCH, CopyRow.BACKGROUND);
    tables.discards().begin(backstore, copy.stored().id());
    CopyLifeCycle.in(tables).confirm(backstore, copy.stored(), verified);
    GenerationLifeCycle.in(tables)
        .setReviewed(id, false, EvictionTier.USUAL, fresh && !numbered ? null : Instant.EPOCH);
    return fresh && !numbered;
  }
}
