package dev.capstan.host.iscsi.session;

import dev.capstan.host.iscsi.scsi.LogicalUnit;
import dev.capstan.host.iscsi.wire.Pdu;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Aborts and resets, after RFC 7143, section 11.5. */
final class TaskManagement {
  private static final int ABORT_TASK = 1;
  private static final int ABORT_TASK_SET = 2;
  private static final int CLEAR_TASK_SET = 4;
  private static final int LOGICAL_UNIT_RESET = 5;
  private static final int TARGET_WARM_RESET = 6;
  private static final int TARGET_COLD_RESET = 7;
  private static final int TASK_REASSIGN = 8;

  private static final int COMPLETE = 0;
  private static final int NO_SUCH_TASK = 1;
  private static final int NO_SUCH_LUN = 2;
  private static final int NO_REASSIGNMENT = 4;
  private static final int NOT_SUPPORTED = 5;
  private static final int REJECTED = 255;

  private static final int MAX_WAITING = 16;

  private final PduSender link;
  private final SessionTasks tasks;
  private int waiting;

  TaskManagement(PduSender link, SessionTasks tasks) {
    this.link = link;
    this.tasks = tasks;
  }

  void receive(Pdu request) {
    int function = request.getByte(1) & 0x7F;
    LogicalUnit unit = tasks.target().unit(request.lun()).orElse(null);
    if (waiting == MAX_WAITING) {
      respond(request, REJECTED);
    } else if (function == TARGET_WARM_RESET || function == TARGET_COLD_RESET) {
      complete(request, reset(task -> true, tasks.target().units()), function == TARGET_COLD_RESET);
    } else if (function == TASK_REASSIGN) {
      respond(request, NO_REASSIGNMENT);
    } else if (!List.of(ABORT_TASK, ABORT_TASK_SET, CLEAR_TASK_SET, LOGICAL_UNIT_RESET)
        .contains(function)) {
      respond(request, NOT_SUPPORTED);
    } else if (unit == null) {
      respond(request, NO_SUCH_LUN);
    } else if (function != ABORT_TASK) {
      complete(
          request,
          reset(
              task -> task.lun() == request.lun(),
              function == LOGICAL_UNIT_RESET ? List.of(unit) : List.of()),
          false);
    } else if (tasks.has(request.getInt(20))) {
      complete(request, tasks.abort(task -> task.taskTag() == request.getInt(20)), false);
    } else {
      respond(request, link.writeOff(request.getInt(32), request) ? COMPLETE : NO_SUCH_TASK);
    }
  }

  private CompletableFuture<?> reset(Predicate<Pdu> aborted, List<LogicalUnit> units) {
    CompletableFuture<?> abort = tasks.abort(aborted);
    return CompletableFuture.allOf(
        Stream.concat(Stream.of(abort), units.stream().map(LogicalUnit::reset))
            .toArray(CompletableFuture<?>[]::new));
  }

  private void complete(Pdu request, CompletableFuture<?> work, boolean cold) {
    waiting++;
    link.after(
        work,
        () -> {
          waiting--;
          respond(request, COMPLETE);
          if (cold) {
            tasks.target().expelAll("a cold reset was asked for");
          }
        });
  }

  private void respond(Pdu request, int response) {
    link.respond(Pdu.of(Pdu.TASK_RESPONSE, Pdu.FINAL, request.taskTag()).putByte(2, response));
  }
}
