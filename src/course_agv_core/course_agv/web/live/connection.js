const RETRY_AFTER = 1000; // ms

/** Connects to the server, and again whenever the connection is lost. Orders given meanwhile are dropped.
 * @param {(frame: Board) => Promise<void>} onFrame is called for one frame at a time
 * @param {(isConnected: boolean) => void} onChange
 * @returns {Send} */
export function connect(onFrame, onChange) {
  /** @type {WebSocket} */
  let socket;
  let handled = Promise.resolve();

  function open() {
    socket = new WebSocket(new URL("socket", location.href.replace(/^http/, "ws")));
    socket.onopen = () => onChange(true);
    socket.onmessage = ({ data }) => {
      handled = handled.then(() => onFrame(JSON.parse(data))).catch(reportError);
    };
    socket.onclose = () => {
      onChange(false);
      setTimeout(open, RETRY_AFTER);
    };
  }

  open();
  return (type, fields = {}) => {
    if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify({ type, ...fields }));
  };
}
