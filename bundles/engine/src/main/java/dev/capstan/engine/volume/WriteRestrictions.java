package dev.capstan.engine.volume;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Volser;
import dev.capstan.api.VolumeLock;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.VolumeRow;
import dev.capstan.engine.policy.Policy;
import java.util.Optional;

/** What forbids writing or scratching a volume. Every path that changes one asks here. */
public record WriteRestrictions(Tables tables, VolumeRow volume) {
  public VolumeLock lock() {
    return volume.generation() == null
        ? VolumeLock.NONE
        : tables.generations().get(volume.generation()).lock();
  }

  /** A locked volume can still be added to, if it is write-once. */
  public Optional<String> onWriting() {
    return onAnyChange().or(() -> lock().writeOnce() ? Optional.empty() : locked());
  }

  /**
   * Like {@link #onWriting}, for a host. Data in a group that the policy lacks would get no copies.
   */
  public Optional<String> onWritingUnder(Policy policy) {
    return onWriting()
        .or(
            () ->
                Optional.ofNullable(volume.generation())
                    .map(id -> tables.generations().get(id).group())
                    .filter(group -> policy.findGroup(group).isEmpty())
                    .map(
                        group ->
                            volume.volser()
                                + " is in the group "
                                + group
                                + ", which the policy lacks; add that to site.yaml, or use tape:volume-regroup"));
  }

  public Optional<String> onScratching() {
    return onAnyChange().or(this::locked);
  }

  public Optional<String> locked() {
    return lock().binding(tables.now()).map(why -> volume.volser() + " " + why);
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

  public static void refuse(Optional<String> restriction) {
    restriction.ifPresent(
        why -> {
          throw new CapstanException(CapstanException.Reason.WRITE_PROTECTED, why);
        });
  }
}
