package dev.keepopen.session;

/** One method per kind of command, so that the compiler finds a forgotten one. */
@Internal
public interface CommandHandler {
  void logIn(Command.LogIn command, ResultSink sink);

  void logOut(Command.LogOut command, ResultSink sink);

  void changeUser(Command.ChangeUser command, ResultSink sink);

  void reset(Command.Reset command, ResultSink sink);

  void query(Command.Query command, ResultSink sink);

  void useSchema(Command.UseSchema command, ResultSink sink);

  void listFields(Command.ListFields command, ResultSink sink);

  void refresh(Command.Refresh command, ResultSink sink);

  void shutdown(Command.Shutdown command, ResultSink sink);

  void kill(Command.Kill command, ResultSink sink);

  void setOption(Command.SetOption command, ResultSink sink);

  void ping(Command.Ping command, ResultSink sink);

  void statistics(Command.Statistics command, ResultSink sink);

  void dumpDebugInfo(Command.DumpDebugInfo command, ResultSink sink);

  void prepare(Command.Prepare command, ResultSink sink);

  void execute(Command.Execute command, ResultSink sink);

  void executeBatch(Command.ExecuteBatch command, ResultSink sink);

  void fetch(Command.Fetch command, ResultSink sink);

  void sendLongData(Command.SendLongData command, ResultSink sink);

  void resetStatement(Command.ResetStatement command, ResultSink sink);

  void registerReplica(Command.RegisterReplica command, ResultSink sink);

  void readBinlog(Command.ReadBinlog command, ResultSink sink);

  void closeStatement(Command.CloseStatement command, ResultSink sink);
}
