import { send } from './socket.js';

const name = process.argv.slice(2).join(' ');
const socket = send(
  { type: 'route', message: { method: 'POST', route: '/list', body: { name } } },
  ({ response }) => {
    if (response.status === 200) {
      console.log(`Added ${JSON.stringify(name)}.`);
    } else {
      console.error(JSON.stringify(response.body));
      process.exitCode = 1;
    }
    socket.close();
  },
);
