package dev.capstan.host.iscsi.session;

import dev.capstan.host.iscsi.library.IscsiTarget;
import dev.capstan.host.iscsi.library.TargetSession;
import dev.capstan.host.iscsi.scsi.LogicalUnit;
import dev.capstan.host.iscsi.scsi.ScsiCommand;
import dev.capstan.host.iscsi.scsi.ScsiReply;
import dev.capstan.host.iscsi.wire.Pdu;
import dev.capstan.host.iscsi.wire.ProtocolViolation;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A session's SCSI commands. Each LUN takes them one at a time and in order, and only the first in
 * line is asked for its data, so a slow drive slows the host and fills no memory.
 */
final class SessionTasks {
  private static final int MAX_IMMEDIATE = 8;

  /** So many commands of a session are never refused for what other sessions use. */
  private static final int UNCOUNTED = 4;

  private static final int TOO_MANY_IMMEDIATE_COMMANDS = 0x06;

  private final PduSender link;
  private final SessionParameters parameters;
  private final IscsiTarget target;
  private final TargetSession member;
  private final Map<Integer, ScsiTask> byTag = new HashMap<>();
  private final Map<Long, Deque<ScsiTask>> lines = new HashMap<>();
  private int immediate;
  private boolean awaitsMemory;

  SessionTasks(
      PduSender link, SessionParameters parameters, IscsiTarget target, TargetSession member) {
    this.link = link;
    this.parameters = parameters;
    this.target = target;
    this.member = member;
  }

  IscsiTarget target() {
    return target;
  }

  void add(Pdu request) {
    if (request.taskTag() == Pdu.NO_TAG || byTag.containsKey(request.taskTag())) {
      throw new ProtocolViolation("it used a task tag that is not free");
    }
    if (request.isImmediate() && immediate == MAX_IMMEDIATE) {
      link.reject(request, TOO_MANY_IMMEDIATE_COMMANDS);
      return;
    }
    ScsiTask task =
        new ScsiTask(
            link,
            parameters,
            request,
            target.unit(request.lun()).map(LogicalUnit::resets).orElse(0));
    if (request.isImmediate()) {
      immediate++;
    } else {
      link.await();
    }
    byTag.put(request.taskTag(), task);
    lines.computeIfAbsent(request.lun(), lun -> new ArrayDeque<>()).add(task);
    if (byTag.size() > UNCOUNTED) {
      task.countAsQueued();
    }
    advance(request.lun());
  }

  /** Data for a task that is gone was on its way when the task was aborted or rejected. */
  void receive(Pdu dataOut) {
    ScsiTask task = byTag.get(dataOut.taskTag());
    if (task != null) {
      task.receive(dataOut);
      advance(task.request().lun());
    }
  }

  /** Goes on after the initiator has caught up with its reading. */
  void resume() {
    List.copyOf(lines.keySet()).forEach(this::advance);
  }

  private void advance(long lun) {
    Deque<ScsiTask> line = lines.get(lun);
    ScsiTask task = line == null ? null : line.peek();
    if (task != null && !task.isStarted() && hasItsData(task) && link.channel().isWritable()) {
      ScsiCommand command = task.start(member.nexus());
      target
          .unit(lun)
          .ifPresentOrElse(
              unit -> submit(unit, task, command),
              () -> handBack(task, LogicalUnit.answerForNone(command, target.library())));
    }
  }

  /** A LUN that does not exist takes no data, so none is asked for. */
  private boolean hasItsData(ScsiTask task) {
    return target.unit(task.request().lun()).isPresent()
        ? hasRoom(task) && task.gather()
        : !task.isReceiving();
  }

  private boolean hasRoom(ScsiTask task) {
    boolean room = task.tryRoom();
    if (!room && !awaitsMemory) {
      awaitsMemory = true;
      link.soon(
          () -> {
            awaitsMemory = false;
            resume();
          });
    }
    return room;
  }

  private void submit(LogicalUnit unit, ScsiTask task, ScsiCommand command) {
    if (unit.resets() > task.resetsAtArrival()) {
      command.release();
      handBack(task, ScsiReply.TASK_ABORTED);
    } else {
      unit.submit(command, reply -> handBack(task, reply));
    }
  }

  /** From any thread. */
  private void handBack(ScsiTask task, @Nullable ScsiReply reply) {
    try {
      link.channel().eventLoop().execute(() -> finish(task, reply));
    } catch (RejectedExecutionException stopped) {
      task.releaseMemory();
      if (reply != null) {
        reply.data().release();
      }
    }
  }

  private void finish(ScsiTask task, @Nullable ScsiReply reply) {
    remove(task);
    if (reply != null) {
      task.answer(reply);
    }
    task.end();
    advance(task.request().lun());
  }

  private void remove(ScsiTask task) {
    Pdu request = task.request();
    byTag.remove(request.taskTag());
    lines.computeIfPresent(
        request.lun(), (lun, line) -> line.remove(task) && line.isEmpty() ? null : line);
    if (request.isImmediate()) {
      immediate--;
    } else {
      link.answered();
    }
  }

  boolean has(int tag) {
    return byTag.containsKey(tag);
  }

  /**
   * Completes when those that had started have ended. A tape command cannot be stopped half way.
   */
  CompletableFuture<?> abort(Predicate<Pdu> which) {
    List<ScsiTask> chosen =
        byTag.values().stream().filter(task -> which.test(task.request())).toList();
    for (ScsiTask task : chosen) {
      task.abort();
      if (!task.isStarted()) {
        remove(task);
        task.gone().complete(task);
      }
    }
    resume();
    return CompletableFuture.allOf(
        chosen.stream().map(ScsiTask::gone).toArray(CompletableFuture<?>[]::new));
  }

  /** Completes when all that the session wrote is flushed. Safe to repeat. */
  CompletableFuture<?> close() {
    return CompletableFuture.allOf(abort(request -> true), target.leave(member));
  }
}
