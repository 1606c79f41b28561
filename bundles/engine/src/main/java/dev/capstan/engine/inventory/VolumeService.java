package dev.capstan.engine.inventory;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.GenerationId;
import dev.capstan.api.ImageFormat;
import dev.capstan.api.Page;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.VolserRange;
import dev.capstan.api.Volume;
import dev.capstan.api.VolumeName;
import dev.capstan.api.Volumes;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.drive.DriveService;
import dev.capstan.engine.retention.Scratcher;
import dev.capstan.engine.volume.VolumeLifeCycle;
import java.io.InputStream;
import java.io.OutputStream;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The face of the parts that act on volumes. */
public record VolumeService(
    Catalog catalog,
    VolumeViews views,
    ImageImporter importer,
    VolumeTransfers staging,
    Scratcher scratcher,
    DriveService drives)
    implements Volumes {

  @Override
  public Volume get(Volser volser) {
    return views.get(volser);
  }

  @Override
  public Page list(
      VolserFilter filter, Volume.@Nullable State state, @Nullable Volser after, int limit) {
    return views.list(filter, state, after, limit);
  }

  @Override
  public Optional<Volser> find(VolumeName name) {
    return catalog.read(
        tables -> {
          Instant setStart =
              tables
                  .generations()
                  .newestNamed(new VolumeName(name.dsn(), 1))
                  .map(first -> first.tags().namedAt())
                  .orElse(Instant.EPOCH);
          return tables
              .generations()
              .newestNamed(name)
              .filter(found -> !requireNonNull(found.tags().namedAt()).isBefore(setStart))
              .map(GenerationRow::volser);
        });
  }

  @Override
  public Imported importImage(InputStream image, ImportOptions options) {
    ImageImporter.Result result = importer.run(image, options);
    return new Imported(get(result.volser()), result.warnings());
  }

  @Override
  public void export(Volser volser, ImageFormat format, OutputStream out, Progress progress) {
    staging.export(volser, format, out, progress);
  }

  @Override
  public Volume migrate(Volser volser, Progress progress) {
    staging.migrate(volser, progress);
    return get(volser);
  }

  @Override
  public Volume evict(Volser volser) {
    return evict(volser, false);
  }

  @Override
  public Volume evict(Volser volser, boolean force) {
    staging.evict(volser, force);
    return get(volser);
  }

  @Override
  public Volume recall(Volser volser, List<String> from, Progress progress) {
    staging.recall(volser, from, progress);
    return get(volser);
  }

  @Override
  public Volume scratch(Volser volser, boolean dryRun) {
    scratcher.scratch(volser, dryRun);
    return get(volser);
  }

  @Override
  public Volume unscratch(Volser volser, @Nullable GenerationId generation, @Nullable Volser as) {
    Volser target = requireNonNullElse(as, volser);
    scratcher.unscratch(volser, generation, target);
    return get(target);
  }

  @Override
  public void protect(VolserRange range, boolean writeProtected) {
    catalog.change(tables -> VolumeLifeCycle.in(tables).setProtected(range, writeProtected));
    drives.followProtection();
  }

  @Override
  public List<VolserRange> protectedRanges() {
    return catalog.read(tables -> tables.ranges().protectedRanges());
  }
}
