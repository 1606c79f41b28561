package dev.capstan.tape.volume;

/**
 * What survives a write as it is: whole frames, which are shared and not copied.
 *
 * @param lastChunk the length of the AWS chunk with which they end
 */
record OverwriteCut(Layout before, int lastChunk) {
  static final OverwriteCut AT_START = new OverwriteCut(Layout.BLANK, 0);
}
