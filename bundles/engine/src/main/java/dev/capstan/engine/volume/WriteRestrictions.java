package dev.capstan.engine.volume;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Volser;
import dev.capstan.api.VolumeLock;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.VolumeRow;
import java.time.Instant;
import java.util.Optional;

/** What forbids writing or scratching a volume. Every path that changes one asks here. */
public record WriteRestrictions(Tables tables, VolumeRow volume, Instant now) {
  public VolumeLock lock() {
    return volume.generation() == null
        ? VolumeLock.NONE
        : tables.generations().get(volume.generation()).lock();
  }

  /** A locked volume can still be added to, if it is write-once. */
  public Optional<String> onWriting() {
    return onAnyChange().or(() -> lock().writeOnce() ? Optional.empty() : locked());
  }

  public Optional<String> onScratching() {
    return onAnyChange().or(this::locked);
  }

  public Optional<String> locked() {
    return lock().binding(now).map(why -> volume.volser() + " " + why);
  }

  private Optional<String> onAnyChange() {
    return volume.writeProtected() ? Optional.of(protection(volume.volser())) : foreign();
  }

  public static String protection(Volser volser) {
    return volser + " is write-protected; lift that with tape:volume-unprotect";
  }

  /** This site has no say: the volume is another's, or the catalog is behind. */
  public Optional<String> foreign() {
    return Optional.ofNullable(volume.owner())
        .map(
            owner ->
                volume.volser()
                    + " belongs to the site behind "
                    + owner
                    + ", and is only read here; tape:site-takeover makes it this site's")
        .or(tables.site()::behind);
  }

  public static void refuse(Optional<String> bar) {
    bar.ifPresent(
        why -> {
          throw new CapstanException(CapstanException.Reason.WRITE_PROTECTED, why);
        });
  }
}
