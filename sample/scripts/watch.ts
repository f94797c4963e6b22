import { send } from './socket.js';

send({ type: 'subscription', message: { eventName: 'list-changes' } }, ({ response }) => {
  console.log(JSON.stringify(response.body));
});
