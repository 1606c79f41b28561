package dev.capstan.tape.volume;

import dev.capstan.api.GenerationId;
import dev.capstan.api.TapePosition;
import java.util.List;
import java.util.OptionalLong;

/** Stands in for the engine around a volume of one segment, with no limit on the cache. */
record WrittenTape(GenerationIdentity identity)
    implements BaseGeneration, DraftOwner, CacheAccount {
  static MountedVolume blank(
      PieceFolder folder, GenerationIdentity identity, Compression compression) {
    WrittenTape engine = new WrittenTape(identity);
    return new MountedVolume(folder, engine, engine, compression, engine);
  }

  @Override
  public List<Extent> extents() {
    return List.of();
  }

  @Override
  public Segment find(Extent in, Measure measure, long value) {
    throw new UnsupportedOperationException();
  }

  @Override
  public SegmentAccess open(Segment segment) {
    throw new UnsupportedOperationException();
  }

  @Override
  public GenerationIdentity begin(TapePosition at) {
    return identity;
  }

  @Override
  public OptionalLong segmentSize() {
    return OptionalLong.empty();
  }

  @Override
  public void add(GenerationId segment, Layout layout) {
    throw new UnsupportedOperationException();
  }

  @Override
  public boolean tryClaim(long bytes) {
    return true;
  }

  @Override
  public void claim(long bytes) {}

  @Override
  public void adjust(long bytes) {}

  @Override
  public boolean nearlyFull() {
    return false;
  }
}
