package dev.capstan.host.iscsi.scsi;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Library;
import dev.capstan.api.TracedCommand;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs a device's commands in turn, after the checks that SPC gives every device. Thread-safe. */
public final class LogicalUnit {
  private static final Logger LOG = LoggerFactory.getLogger(LogicalUnit.class);
  private static final int REQUEST_SENSE = 0x03;
  private static final int INQUIRY = 0x12;
  private static final int REPORT_LUNS = 0xA0;

  private final ScsiDevice device;
  private final UnitAttentions attentions;
  private final Supplier<Library> library;
  private final ScsiReservations reservations;
  private final OperationTable operations;
  private final SerialExecutor serialExecutor;
  private final CommandTrace trace = new CommandTrace();
  private final AtomicInteger resets = new AtomicInteger();

  public LogicalUnit(
      ScsiDevice device, UnitAttentions attentions, Supplier<Library> library, Executor threads) {
    this.device = device;
    this.attentions = attentions;
    this.library = library;
    serialExecutor = new SerialExecutor(threads);
    reservations = new ScsiReservations(attentions);
    Stream<ScsiOperation> common =
        Stream.of(
            new ScsiOperation(
                "TEST UNIT READY",
                "00 00000000",
                ScsiOperation.Kind.PROBE,
                command -> ScsiReply.of(device.readiness())),
            new ScsiOperation(
                "REQUEST SENSE", "03 000000 FF", ScsiOperation.Kind.ALWAYS, this::requestSense),
            new ScsiOperation(
                "INQUIRY",
                InquiryCommands.USAGE,
                ScsiOperation.Kind.ALWAYS,
                command -> InquiryCommands.answer(command, device, library.get())),
            new ScsiOperation(
                "SEND DIAGNOSTIC",
                "1D 17 000000",
                ScsiOperation.Kind.WRITE,
                command -> ScsiReply.GOOD),
            new ScsiOperation(
                "REPORT LUNS",
                InquiryCommands.REPORT_LUNS_USAGE,
                ScsiOperation.Kind.ALWAYS,
                this::reportLuns));
    operations =
        new OperationTable(
            Stream.of(common, reservations.operations(), device.operations().stream())
                .flatMap(each -> each));
  }

  /** Answers for a LUN that has no device, at once. */
  public static ScsiReply answerForNone(ScsiCommand command, Library library) {
    try {
      SenseData absent = SenseCode.LOGICAL_UNIT_NOT_SUPPORTED.sense();
      return switch (command.get(0)) {
        case INQUIRY -> InquiryCommands.ofNoDevice(command);
        case REPORT_LUNS -> InquiryCommands.reportLuns(command, library);
        case REQUEST_SENSE ->
            ScsiReply.of(new ParameterDataBuilder().put(absent.encode()), command.get(4));
        default -> ScsiReply.of(absent);
      };
    } catch (CheckCondition refused) {
      return ScsiReply.of(refused.sense());
    } finally {
      command.release();
    }
  }

  /** Never blocks. {@code done} gets null for a command that was aborted before it started. */
  public void submit(ScsiCommand command, Consumer<@Nullable ScsiReply> done) {
    ScsiReply atOnce = tryAtOnce(command);
    if (atOnce != null) {
      command.release();
      done.accept(atOnce);
      return;
    }
    serialExecutor.add(
        () -> {
          ScsiReply reply;
          try {
            reply = command.isAborted() ? null : run(command);
          } finally {
            command.release();
          }
          done.accept(reply);
        });
  }

  /** Most blocks are only a copy in memory, which costs less than a change of threads. */
  private @Nullable ScsiReply tryAtOnce(ScsiCommand command) {
    ScsiOperation operation = operations.find(command.get(0));
    Function<ScsiCommand, @Nullable ScsiReply> attempt =
        operation == null ? null : operation.atOnce();
    if (operation == null || attempt == null || !serialExecutor.tryTake()) {
      return null;
    }
    try {
      long start = System.nanoTime();
      boolean unhindered =
          !command.isAborted()
              && attentions.hasNoneFor(command.nexus())
              && operation.objection(command) == null
              && reservations.allow(command.nexus(), operation.kind());
      ScsiReply reply = unhindered ? attempt.apply(command) : null;
      if (reply != null) {
        trace.add(command, operation, reply, device.position(), System.nanoTime() - start);
      }
      return reply;
    } catch (CheckCondition | CapstanException | OutOfMemoryError beforeAnyChange) {
      return null;
    } finally {
      serialExecutor.pass();
    }
  }

  private ScsiReply run(ScsiCommand command) {
    long start = System.nanoTime();
    ScsiOperation operation = operations.find(command.get(0));
    ScsiReply reply;
    try {
      reply = checkAndRun(command, operation);
    } catch (CheckCondition refused) {
      reply = ScsiReply.of(refused.sense());
    } catch (CapstanException e) {
      reply =
          ScsiReply.of(
              device.explain(e, operation == null ? ScsiOperation.Kind.PROBE : operation.kind()));
    } catch (RuntimeException | Error e) {
      LOG.error("A SCSI command of {} failed", command.nexus().initiator(), e);
      reply = ScsiReply.of(SenseCode.INTERNAL_TARGET_FAILURE.sense().because(e.toString()));
    }
    trace.add(command, operation, reply, device.position(), System.nanoTime() - start);
    return reply;
  }

  private ScsiReply checkAndRun(ScsiCommand command, @Nullable ScsiOperation operation) {
    if (operation == null || operation.kind() != ScsiOperation.Kind.ALWAYS) {
      SenseData attention = attention(command.nexus());
      if (attention != null) {
        return ScsiReply.of(attention);
      }
    }
    if (operation == null) {
      throw SenseCode.INVALID_OPERATION_CODE.inCdb(0, 7);
    }
    CheckCondition objection = operation.objection(command);
    if (objection != null) {
      throw objection;
    }
    return operation.isUnreserved(command) || reservations.allow(command.nexus(), operation.kind())
        ? operation.run(command)
        : ScsiReply.RESERVATION_CONFLICT;
  }

  private @Nullable SenseData attention(Nexus nexus) {
    device.notice();
    return attentions.take(nexus);
  }

  private ScsiReply requestSense(ScsiCommand command) {
    SenseData sense =
        Optional.ofNullable(attention(command.nexus()))
            .or(() -> Optional.ofNullable(device.readiness()))
            .orElse(SenseCode.NONE.sense());
    return ScsiReply.of(new ParameterDataBuilder().put(sense.encode()), command.get(4));
  }

  private ScsiReply reportLuns(ScsiCommand command) {
    attentions.withdraw(command.nexus(), SenseCode.REPORTED_LUNS_CHANGED);
    return InquiryCommands.reportLuns(command, library.get());
  }

  /** Tells every session, with its next command. */
  public void announce(SenseCode attention) {
    serialExecutor.add(() -> attentions.raise(attention));
  }

  /** Completes after all that was submitted before. The tape stays where it is. */
  public CompletableFuture<?> reset() {
    resets.incrementAndGet();
    return CompletableFuture.runAsync(
        () -> {
          reservations.reset();
          attentions.reset();
          device.reset();
        },
        serialExecutor::add);
  }

  /** A command that arrived at an earlier count, and is yet to be submitted, is aborted. */
  public int resets() {
    return resets.get();
  }

  /** Completes when what a session wrote is flushed, and what it reserved is free. */
  public CompletableFuture<?> forget(Nexus nexus) {
    return CompletableFuture.runAsync(
        () -> {
          reservations.forget(nexus);
          attentions.forget(nexus);
          device.forget(nexus);
        },
        serialExecutor::add);
  }

  /** To be called a few times a second. */
  public void tick() {
    if (device.needsRest() && serialExecutor.isIdle()) {
      serialExecutor.add(device::rest);
    }
  }

  public List<TracedCommand> trace() {
    return trace.list();
  }
}
