package dev.capstan.engine.retention;

import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.VolumeRow;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * The volumes that are scratched together or not at all, going by a sync's feed, the labels and the
 * name. A link counts in both directions, so each member finds the same set.
 *
 * @param members more than {@link #MOST} if there are, but then not all
 */
public record VolumeSet(SortedSet<Volser> members) {
  public static final int MOST = 1000;

  /** As the catalog alone has it. */
  public static VolumeSet of(Tables tables, Volser volser) {
    return of(tables, member -> Stream.empty(), volser);
  }

  /** {@code inFeed} gives the volumes that a feed links with a member. */
  public static VolumeSet of(
      Tables tables, Function<Volser, Stream<Volser>> inFeed, Volser volser) {
    SortedSet<Volser> members = new TreeSet<>(Set.of(volser));
    Deque<Volser> unvisited = new ArrayDeque<>(members);
    while (!unvisited.isEmpty() && members.size() <= MOST) {
      Volser member = unvisited.remove();
      Stream.concat(inCatalog(tables, member), inFeed.apply(member))
          .forEach(
              other -> {
                if (members.add(other)) {
                  unvisited.add(other);
                }
              });
    }
    return new VolumeSet(members);
  }

  private static Stream<Volser> inCatalog(Tables tables, Volser volser) {
    return tables.volumes().used(volser).map(VolumeRow::generation).stream()
        .flatMap(id -> tables.syncs().restOfSet(id).stream());
  }

  /** Why none of it may go, if a member {@code stays}. */
  public Optional<String> objection(Predicate<Volser> stays) {
    return members.size() > MOST
        ? Optional.of("part of a set of more than " + MOST + " volumes, which is the limit")
        : members.stream()
            .filter(stays)
            .findFirst()
            .map(member -> "part of a set that is still live on " + member);
  }

  public static boolean isPrivate(Tables tables, Volser volser) {
    return tables.volumes().used(volser).filter(VolumeRow::isPrivate).isPresent();
  }
}
