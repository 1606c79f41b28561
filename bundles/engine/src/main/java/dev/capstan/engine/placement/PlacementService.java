package dev.capstan.engine.placement;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Drives;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Placement;
import dev.capstan.api.Plan;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.api.Work;
import dev.capstan.api.spi.Backstore;
import dev.capstan.engine.backstore.BackstoreTester;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.backstore.StrandedVolumes;
import dev.capstan.engine.cartridge.CartridgeFacts;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.TapeTable;
import dev.capstan.engine.catalog.VolumeRow;
import dev.capstan.engine.copy.CopyLifeCycle;
import dev.capstan.engine.copy.CopyPlan;
import dev.capstan.engine.copy.CopyReview;
import dev.capstan.engine.copy.LossCause;
import dev.capstan.engine.copy.Retries;
import dev.capstan.engine.node.OtherNodes;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.plugin.CallPurpose;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.policy.PolicyChange;
import dev.capstan.engine.policy.SiteYaml;
import dev.capstan.engine.queue.CopyScheduler;
import dev.capstan.engine.text.PolicyException;
import dev.capstan.engine.text.SiteText;
import dev.capstan.engine.text.Units;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.engine.volume.OutdatedVolumes;
import dev.capstan.engine.volume.VolumeLifeCycle;
import dev.capstan.engine.volume.WriteRestrictions;
import java.io.IOException;
import java.io.InputStream;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The face of the parts that decide where copies are. */
public record PlacementService(
    Catalog catalog,
    CurrentPolicy currentPolicy,
    Backstores backstores,
    CopyScheduler scheduler,
    Reconciler reconciler,
    Reservations reservations,
    Drives drives)
    implements Placement {
  private static final int LISTING_BATCH = 500;

  @Override
  public Explanation explain(Volser volser) {
    Policy policy = currentPolicy.get();
    List<String> now = new ArrayList<>();
    List<String> next = new ArrayList<>();
    drives.list().stream()
        .filter(drive -> volser.equals(drive.volser()))
        .forEach(drive -> now.add("It is in drive " + drive.address() + "."));
    if (catalog.read(tables -> tables.generations().draftOf(volser)).isPresent()) {
      now.add("A host has written to it since it was mounted.");
      next.add(
          "Each full segment is copied at once. The rest of what was written is copied after the unload, at a migrate, or when the drive has been idle for "
              + Units.format(policy.cache().idleCopy())
              + ".");
    }
    VolumeRow volume = catalog.read(tables -> tables.volumes().get(volser));
    List<Volume.OnNode> elsewhere =
        catalog.read(tables -> new OtherNodes(catalog).having(tables, volume));
    elsewhere.forEach(
        node ->
            node.usedBy()
                .forEach(
                    user -> now.add("It is in use by " + user + " of node " + node.node() + ".")));
    GenerationId id = volume.generation();
    if (id != null) {
      PlacementExplainer.Tape tape = catalog.read(tables -> PlacementExplainer.Tape.of(tables, id));
      List<Work> queued =
          tape.copies().stream()
              .map(TapeTable.Copy::worst)
              .flatMap(
                  worst ->
                      catalog.read(tables -> tables.queues().of(worst.generation())).stream()
                          .filter(each -> each.copy().backstore().equals(worst.backstore())))
              .map(scheduler.view()::describe)
              .toList();
      PlacementExplainer explainer =
          new PlacementExplainer(
              catalog.read(tables -> CopyReview.in(tables, currentPolicy).plan(id, false)),
              tape,
              queued,
              policy);
      catalog
          .read(tables -> LossCause.of(tables, id))
          .ifPresent(why -> now.add("It is LOST: " + why + "."));
      if (catalog.<Boolean>read(tables -> new OutdatedVolumes(tables).has(volser))) {
        now.add("It has older data, because a rebuild found no copy of its newest.");
      }
      now.addAll(explainer.now());
      now.addAll(catalog.read(tables -> new CartridgeFacts(tables).whereIs(id)));
      List<String> caching =
          elsewhere.stream().filter(Volume.OnNode::cached).map(Volume.OnNode::node).toList();
      if (!caching.isEmpty()) {
        now.add(
            "It is cached on "
                + String.join(" and ", caching)
                + (catalog.<Boolean>read(
                        tables -> new TapeTable(tables).nodesWithAll(id).contains(catalog.node()))
                    ? ", and on this node."
                    : ", but not on this node."));
      }
      next.addAll(explainer.next());
    } else if (!volume.isPrivate()) {
      now.add("It is scratch.");
      if (volume.writeProtected()) {
        now.add(
            "It is write-protected. A rebuild does that to a volser whose data it could not read, as on a cartridge in a vault; tape:status says if one is awaited.");
      }
    }
    catalog.read(tables -> tables.generations().held(volser, 1)).stream()
        .filter(held -> !Instant.EPOCH.equals(held.heldSince()))
        .forEach(
            held ->
                next.add(
                    catalog.<Boolean>read(tables -> tables.safety().isLost(held.id()))
                        ? "The data that it held last is LOST; tape:volume lists all that it holds."
                        : "Its earlier data can be brought back until "
                            + requireNonNull(held.heldSince())
                                .plus(policy.scratch().hold())
                                .truncatedTo(ChronoUnit.SECONDS)
                            + " at least."));
    return new Explanation(volser, List.copyOf(now), List.copyOf(next));
  }

  @Override
  public void regroup(Volser volser, String group) {
    try (Reservations.Reservation reservation =
        reservations.reserveNow(volser, "a change of group")) {
      catalog.change(
          volser,
          tables -> {
            GenerationId id = tables.volumes().get(volser).generation();
            if (id == null) {
              throw new CapstanException(
                  Reason.CONFLICT, volser + " is scratch; it takes a group when it is written");
            }
            WriteRestrictions restrictions =
                new WriteRestrictions(tables, tables.volumes().get(volser));
            WriteRestrictions.refuse(restrictions.foreign().or(restrictions::locked));
            GenerationLifeCycle.in(tables).setGroup(id, currentPolicy.get().group(group).name());
            VolumeLifeCycle.in(tables).changed(volser);
            CopyPlan plan = CopyReview.in(tables, currentPolicy).plan(id, false);
            if (plan.generation().cached() || !tables.segments().before(id).isEmpty()) {
              CopyReview.in(tables, currentPolicy).of(id);
            } else {
              GenerationLifeCycle.in(tables)
                  .setReviewed(id, plan.isCopied(), plan.tier(), plan.nextChange().orElse(null));
            }
          });
    }
    scheduler.dispatch();
  }

  @Override
  public Plan reconcile(VolserFilter filter, boolean apply) {
    return run(filter, null, apply);
  }

  @Override
  public Plan drain(String backstore, boolean apply) {
    Policy policy = currentPolicy.get();
    String name = backstores.known(backstore, policy);
    List<String> users =
        policy.groups().values().stream()
            .filter(group -> group.backstores().contains(name))
            .map(Policy.Group::name)
            .toList();
    if (!users.isEmpty()) {
      throw new CapstanException(
          Reason.CONFLICT,
          "the group "
              + String.join(" and ", users)
              + " still copies to "
              + name
              + "; name another backstore in its place in site.yaml first");
    }
    return run(VolserFilter.all(), name, apply);
  }

  private Plan run(VolserFilter filter, @Nullable String backstore, boolean apply) {
    Plan plan = reconciler.plan(filter, backstore, currentPolicy.get());
    if (apply) {
      reconciler.apply(filter, backstore);
      scheduler.dispatch();
    }
    return plan;
  }

  @Override
  public Plan preview(InputStream siteYaml) {
    try {
      SiteYaml proposed = SiteYaml.parse(SiteText.of(siteYaml));
      List<PolicyException.Problem> objections =
          catalog.read(tables -> new PolicyChange(tables, proposed).objections());
      if (!objections.isEmpty()) {
        throw new PolicyException(objections);
      }
      Plan plan = reconciler.plan(VolserFilter.all(), null, proposed.policy());
      Stream<String> absent =
          proposed.policy().backstores().stream()
              .filter(name -> !backstores.names().contains(name))
              .map(
                  name ->
                      "no running backstore is named '"
                          + name
                          + "', so its copies would wait in the cache");
      return new Plan(
          plan.volumes(), plan.steps(), Stream.concat(absent, plan.obstacles().stream()).toList());
    } catch (PolicyException e) {
      throw refused("would be", e);
    }
  }

  private static CapstanException refused(String verb, PolicyException cause) {
    return new CapstanException(
        Reason.INVALID,
        "the policy " + verb + " refused: " + cause.getMessage().replace("etc/site.yaml, ", ""),
        cause);
  }

  @Override
  public PolicyText policy() {
    return currentPolicy.text();
  }

  @Override
  public PolicyText replacePolicy(InputStream siteYaml, String version) {
    try {
      return currentPolicy.replace(SiteText.of(siteYaml), version);
    } catch (PolicyException e) {
      throw refused("is", e);
    }
  }

  @Override
  public Comparison compare(String backstore) {
    String name = backstores.known(backstore, currentPolicy.get());
    UUID listing = UUID.randomUUID();
    List<Backstore.Listed> batch = new ArrayList<>();
    AtomicLong seen = new AtomicLong();
    AtomicLong listed = new AtomicLong();
    AtomicLong unknown = new AtomicLong();
    Runnable flush =
        () -> {
          listed.addAndGet(batch.size());
          unknown.addAndGet(
              catalog
                  .write(tables -> CopyLifeCycle.in(tables).markListed(name, batch, listing))
                  .size());
          batch.clear();
        };
    try {
      backstores.call(
          name,
          () -> backstores.limits(CallPurpose.LISTING).watching(seen::get),
          plugin -> {
            plugin.list(
                copy -> {
                  seen.incrementAndGet();
                  if (copy.id().kind().isVolume()
                      && batch.add(copy)
                      && batch.size() == LISTING_BATCH) {
                    flush.run();
                  }
                });
            return true;
          });
    } catch (IOException e) {
      throw new CapstanException(
          Reason.UNAVAILABLE, "backstore " + name + " cannot be listed: " + e.getMessage(), e);
    }
    flush.run();
    int absent = catalog.write(tables -> CopyLifeCycle.in(tables).checkUnlisted(name, listing));
    scheduler.dispatch();
    return new Comparison(name, listed.get(), unknown.get(), absent);
  }

  @Override
  public Trial test(String backstore) {
    String name = backstores.known(backstore, currentPolicy.get());
    Trial trial = new BackstoreTester(catalog, backstores, name).run();
    new Retries(catalog, currentPolicy, backstores).passedTest(name);
    scheduler.dispatch();
    return trial;
  }

  @Override
  public long strandedWithout(String plugin) {
    return new StrandedVolumes(catalog, backstores).without(plugin);
  }
}
