package dev.capstan.host.iscsi.scsi;

/** The sense keys and additional sense codes that the devices report. */
public enum SenseCode {
  NONE(0x0, 0x0000),
  FILEMARK_DETECTED(0x0, 0x0001),
  EARLY_WARNING(0x0, 0x0002),
  BEGINNING_OF_MEDIUM(0x0, 0x0004),
  BECOMING_READY(0x2, 0x0401),

  OPERATION_IN_PROGRESS(0x2, 0x0407),
  OFFLINE(0x2, 0x0412),
  MEDIUM_NOT_PRESENT(0x2, 0x3A00),
  WRITE_ERROR(0x3, 0x0C00),
  UNRECOVERED_READ_ERROR(0x3, 0x1100),
  LOAD_OR_EJECT_FAILED(0x3, 0x5300),
  INTERNAL_TARGET_FAILURE(0x4, 0x4400),
  INVALID_FIELD_IN_COMMAND_UNIT(0x5, 0x0E03),
  PARAMETER_LIST_LENGTH_ERROR(0x5, 0x1A00),
  INVALID_OPERATION_CODE(0x5, 0x2000),
  INVALID_ELEMENT_ADDRESS(0x5, 0x2101),
  INVALID_FIELD_IN_CDB(0x5, 0x2400),
  LOGICAL_UNIT_NOT_SUPPORTED(0x5, 0x2500),
  INVALID_FIELD_IN_PARAMETER_LIST(0x5, 0x2600),
  INVALID_RELEASE_OF_RESERVATION(0x5, 0x2604),
  SAVING_NOT_SUPPORTED(0x5, 0x3900),
  DESTINATION_FULL(0x5, 0x3B0D),
  SOURCE_EMPTY(0x5, 0x3B0E),
  ELEMENT_DISABLED(0x5, 0x3B18),
  MOVE_REFUSED(0x5, 0x5300),
  REMOVAL_PREVENTED(0x5, 0x5302),
  TOO_MANY_REGISTRATIONS(0x5, 0x5504),
  AUXILIARY_MEMORY_FULL(0x5, 0x5506),
  MEDIUM_MAY_HAVE_CHANGED(0x6, 0x2800),
  MAIL_SLOT_ACCESSED(0x6, 0x2801),
  POWER_ON_OR_RESET(0x6, 0x2900),
  DEVICE_RESET(0x6, 0x2903),
  MODE_PARAMETERS_CHANGED(0x6, 0x2A01),
  RESERVATIONS_PREEMPTED(0x6, 0x2A03),
  RESERVATIONS_RELEASED(0x6, 0x2A04),
  REGISTRATIONS_PREEMPTED(0x6, 0x2A05),
  INQUIRY_DATA_CHANGED(0x6, 0x3F03),
  REPORTED_LUNS_CHANGED(0x6, 0x3F0E),
  WRITE_PROTECTED(0x7, 0x2700),
  WORM_OVERWRITE_ATTEMPTED(0x7, 0x300C),
  END_OF_DATA(0x8, 0x0005),
  VOLUME_OVERFLOW(0xD, 0x0002);

  final int key;
  final int code;

  SenseCode(int key, int code) {
    this.key = key;
    this.code = code;
  }

  public SenseData sense() {
    return new SenseData(this, 0, null, 0, false, null);
  }

  public CheckCondition refusal() {
    return new CheckCondition(sense());
  }

  /** Points at a field of the CDB, by its first byte and highest bit. */
  public CheckCondition inCdb(int at, int bit) {
    return pointing(0xC8 | bit, at);
  }

  /** Points at a field of the parameter list. */
  public CheckCondition inList(int at, int bit) {
    return pointing(0x88 | bit, at);
  }

  private CheckCondition pointing(int flags, int at) {
    return new CheckCondition(new SenseData(this, 0, null, flags << 16 | at, false, null));
  }
}
