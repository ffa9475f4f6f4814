// Lets one of mlrun's tasks read any stretch of a file at a URL, through the file systems and credentials that Spark has.
// It listens on loopback for as long as the task runs; cluster-files.ts is the other end. The driver compiles it with
// Janino, which comes with Spark and knows neither generics nor lambdas.

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.security.MessageDigest;
import java.security.PrivilegedAction;
import java.util.Collections;
import java.util.Iterator;
import java.util.UUID;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.function.FlatMapFunction;
import org.apache.spark.util.SerializableConfiguration;
import org.apache.spark.util.TaskCompletionListener;

public class ClusterFiles implements FlatMapFunction, TaskCompletionListener, PrivilegedAction {
  private static final long serialVersionUID = 1L;
  private static final int REQUEST_MILLISECONDS = 10000;
  private static final int BUFFER_BYTES = 1 << 18;

  private final SerializableConfiguration settings;
  private transient ServerSocket server;
  private transient String key;
  private transient UserGroupInformation user;

  public ClusterFiles(Configuration settings) {
    this.settings = new SerializableConfiguration(settings);
  }

  /** Starts to listen. The task's one row is the port and the key. */
  public Iterator call(Object noRows) throws Exception {
    server = new ServerSocket(0, 0, InetAddress.getByName("127.0.0.1"));
    key = UUID.randomUUID().toString();
    user = UserGroupInformation.getCurrentUser();
    TaskContext.get().addTaskCompletionListener((TaskCompletionListener) this);
    final ClusterFiles files = this;
    Thread thread = new Thread(new Runnable() {
      public void run() {
        files.serveAsUser();
      }
    }, "mlrun-files");
    thread.setDaemon(true);
    thread.start();
    return Collections.singletonList(server.getLocalPort() + " " + key).iterator();
  }

  public void onTaskCompletion(TaskContext context) {
    try {
      server.close();
    } catch (IOException ignored) {
      // Nothing is left to do with it.
    }
  }

  void serveAsUser() {
    user.doAs((PrivilegedAction) this);
  }

  /** Answers one request after another. */
  public Object run() {
    while (!server.isClosed()) {
      try {
        Socket socket = server.accept();
        try {
          answer(socket);
        } finally {
          socket.close();
        }
      } catch (IOException ignored) {
        // The task sees that its answer is cut short, and fails.
      }
    }
    return null;
  }

  private void answer(Socket socket) throws IOException {
    socket.setSoTimeout(REQUEST_MILLISECONDS);
    DataInputStream request = new DataInputStream(socket.getInputStream());
    if (!MessageDigest.isEqual(readText(request).getBytes("UTF-8"), key.getBytes("UTF-8"))) return;
    String url = readText(request);
    long from = request.readLong();
    long to = request.readLong();
    DataOutputStream reply = new DataOutputStream(socket.getOutputStream());
    FileStatus status;
    FSDataInputStream file;
    try {
      Path path = new Path(url);
      FileSystem system = path.getFileSystem(settings.value());
      status = system.getFileStatus(path);
      file = system.open(path);
    } catch (Throwable failure) {
      reply.writeLong(-1L);
      reply.writeLong(0L);
      reply.write(failure.toString().getBytes("UTF-8"));
      return;
    }
    try {
      reply.writeLong(status.getLen());
      reply.writeLong(status.getModificationTime());
      copy(file, from, Math.min(to, status.getLen()), reply);
    } finally {
      file.close();
    }
  }

  private static String readText(DataInputStream request) throws IOException {
    byte[] bytes = new byte[request.readUnsignedShort()];
    request.readFully(bytes);
    return new String(bytes, "UTF-8");
  }

  private static void copy(FSDataInputStream file, long from, long to, DataOutputStream reply) throws IOException {
    if (from >= to) return;
    file.seek(from);
    byte[] buffer = new byte[BUFFER_BYTES];
    for (long at = from; at < to; at += BUFFER_BYTES) {
      int length = (int) Math.min((long) BUFFER_BYTES, to - at);
      file.readFully(buffer, 0, length);
      reply.write(buffer, 0, length);
    }
  }
}
