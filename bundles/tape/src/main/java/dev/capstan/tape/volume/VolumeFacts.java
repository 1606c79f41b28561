package dev.capstan.tape.volume;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.Digest;
import dev.capstan.api.TapePosition;
import dev.capstan.api.VolumeName;
import dev.capstan.tape.image.DataSetLabels;
import dev.capstan.tape.image.LabelStandard;
import dev.capstan.tape.image.ReadErrors;
import dev.capstan.tape.image.SurveyState;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the closing index of a copy says about its volume, so that a catalog can be made anew.
 *
 * @param digest of the tape up to the segment's end; null if that is not known
 */
public record VolumeFacts(
    TapePosition end,
    @Nullable Digest digest,
    String group,
    @Nullable VolumeName name,
    @Nullable String job,
    @Nullable String dataClass,
    List<DataSetLabels> dataSets,
    List<SurveyState> states,
    ReadErrors readErrors) {
  /** Of a tape that was read without errors. */
  public VolumeFacts(
      TapePosition end,
      @Nullable Digest digest,
      String group,
      @Nullable VolumeName name,
      @Nullable String job,
      @Nullable String dataClass,
      List<DataSetLabels> dataSets,
      List<SurveyState> states) {
    this(end, digest, group, name, job, dataClass, dataSets, states, ReadErrors.NONE);
  }

  /** Stands for a digest that is not known. */
  public static final String NO_DIGEST = "0".repeat(64);

  private static final int READ_ERRORS_TAG = 0x31525245;
  private static final int FIXED_BOUND = 2048;
  private static final int DATA_SET_BOUND = 320;
  static final int MAX_LENGTH = FIXED_BOUND + DATA_SET_BOUND * 65_535;

  ByteBuffer encode() {
    byte[] kept = SurveyStates.encode(states);
    byte[] errors = readErrors.encode().getBytes(UTF_8);
    ByteBuffer out =
        FrameFields.allocate(
            FIXED_BOUND + DATA_SET_BOUND * dataSets.size() + kept.length + errors.length + 8);
    FrameFields.putPosition(out, end);
    FrameFields.putText(
        out.put(HexFormat.of().parseHex(digest == null ? NO_DIGEST : digest.hex())), group);
    FrameFields.putText(out, name == null ? null : name.dsn());
    FrameFields.putText(out.putInt(name == null ? 0 : name.sequence()), job);
    FrameFields.putText(out, dataClass);
    out.putInt(dataSets.size());
    for (DataSetLabels set : dataSets) {
      FrameFields.putText(out, set.dsn());
      FrameFields.putText(
          out.put((byte) (set.standard() == LabelStandard.IBM ? 0 : 1)), set.hdr1());
      FrameFields.putText(out, set.hdr2());
      FrameFields.putText(out, set.trailer());
      out.putLong(set.firstBlock()).putLong(set.blocks()).putLong(set.bytes());
    }
    out.put(kept);
    if (errors.length > 0) {
      out.putInt(READ_ERRORS_TAG).putInt(errors.length).put(errors);
    }
    return out.flip();
  }

  private static ReadErrors readErrors(ByteBuffer in) {
    if (in.remaining() < 8 || in.getInt() != READ_ERRORS_TAG) {
      return ReadErrors.NONE;
    }
    int length = Math.max(0, Math.min(in.getInt(), in.remaining()));
    return ReadErrors.decode(UTF_8.decode(in.slice(in.position(), length)).toString());
  }

  /** Ignores bytes after the fields that it knows. */
  static VolumeFacts decode(ByteBuffer in) {
    TapePosition end = FrameFields.getPosition(in);
    byte[] digest = new byte[32];
    String group = FrameFields.getText(in.get(digest));
    String dsn = FrameFields.getText(in);
    int sequence = in.getInt();
    String job = FrameFields.getText(in);
    String dataClass = FrameFields.getText(in);
    List<DataSetLabels> dataSets = new ArrayList<>();
    for (int left = in.getInt(); left > 0; left--) {
      dataSets.add(
          new DataSetLabels(
              dataSets.size() + 1,
              FrameFields.getText(in),
              in.get() == 0 ? LabelStandard.IBM : LabelStandard.ANSI,
              FrameFields.getText(in),
              FrameFields.getText(in),
              FrameFields.getText(in),
              in.getLong(),
              in.getLong(),
              in.getLong()));
    }
    String hex = HexFormat.of().formatHex(digest);
    return new VolumeFacts(
        end,
        hex.equals(NO_DIGEST) ? null : new Digest(hex),
        group,
        dsn.isEmpty() ? null : new VolumeName(dsn, sequence),
        job.isEmpty() ? null : job,
        dataClass.isEmpty() ? null : dataClass,
        List.copyOf(dataSets),
        SurveyStates.decode(in),
        readErrors(in));
  }
}
