package dev.keepopen.xserver;

import java.util.function.Predicate;

/** How far one request has come, which decides whether the next can start before it has ended. */
final class Progress {
  private final Predicate<Progress> withdrawFollowers;
  private boolean sentLastCommand;
  private boolean holdsFollowers;
  private boolean mayRunAgain;
  private boolean withdrawn;

  /**
   * @param withdrawFollowers takes back the requests behind this one, if all of them only read
   */
  Progress(Predicate<Progress> withdrawFollowers) {
    this.withdrawFollowers = withdrawFollowers;
  }

  /** Its statement is with the session, and its reply will follow that statement's answer. */
  void sentLastCommand() {
    sentLastCommand = true;
  }

  boolean canBeFollowed() {
    return sentLastCommand && !holdsFollowers;
  }

  void holdFollowers() {
    holdsFollowers = true;
  }

  void expectSecondRun() {
    mayRunAgain = true;
  }

  /** Then only requests that can run twice may follow it. */
  boolean mayRunAgain() {
    return mayRunAgain;
  }

  /** False if requests that change data have started behind it. */
  boolean startSecondRun() {
    sentLastCommand = false;
    return withdrawFollowers.test(this);
  }

  void withdraw() {
    withdrawn = true;
  }

  /** Nothing of its answer may reach the client, since it will be served again. */
  boolean isWithdrawn() {
    return withdrawn;
  }
}
