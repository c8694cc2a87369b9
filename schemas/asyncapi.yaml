asyncapi: 3.0.0
info:
  title: lotwise
  version: "1"
  description: |
    lotwise reads facts about plants and publishes their production schedules.
    Every message is a CloudEvents 1.0 event in JSON whose `subject` is the plant's id.
    Operations are named from the service's side: it receives events and sends the rest.
defaultContentType: application/cloudevents+json

servers:
  local:
    host: 127.0.0.1:9092
    protocol: kafka
    description: The private Kafka of `lotwise serve`, or that of docker-compose.yml.

channels:
  events:
    address: "{prefix}.events"
    description: All input. Each event states one whole fact, and its highest revision wins.
    parameters:
      prefix: {$ref: "#/components/parameters/prefix"}
    messages:
      plant: {$ref: "#/components/messages/plant"}
      order: {$ref: "#/components/messages/order"}
      forecast: {$ref: "#/components/messages/forecast"}
      count: {$ref: "#/components/messages/count"}
      movement: {$ref: "#/components/messages/movement"}
      purchase: {$ref: "#/components/messages/purchase"}
      run: {$ref: "#/components/messages/run"}
      setup: {$ref: "#/components/messages/setup"}
      downtime: {$ref: "#/components/messages/downtime"}
      shift: {$ref: "#/components/messages/shift"}
      terms: {$ref: "#/components/messages/terms"}
      clock: {$ref: "#/components/messages/clock"}
      file: {$ref: "#/components/messages/file"}
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy: [delete]
          retention.ms: 7776000000
          max.message.bytes: 16777216
  schedules:
    address: "{prefix}.schedules"
    description: Each is a full snapshot. Keep the one with the highest `version`.
    parameters:
      prefix: {$ref: "#/components/parameters/prefix"}
    messages:
      schedule: {$ref: "#/components/messages/schedule"}
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy: [compact]
          max.message.bytes: 16777216
  metrics:
    address: "{prefix}.metrics"
    description: One for each re-plan.
    parameters:
      prefix: {$ref: "#/components/parameters/prefix"}
    messages:
      metrics: {$ref: "#/components/messages/metrics"}
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy: [delete]
          retention.ms: 2592000000
          max.message.bytes: 16777216
  rejects:
    address: "{prefix}.rejects"
    description: Each with its reason, its position and the original bytes.
    parameters:
      prefix: {$ref: "#/components/parameters/prefix"}
    messages:
      reject: {$ref: "#/components/messages/reject"}
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy: [delete]
          retention.ms: 7776000000
          max.message.bytes: 16777216

operations:
  receiveEvents:
    action: receive
    channel: {$ref: "#/channels/events"}
  sendSchedules:
    action: send
    channel: {$ref: "#/channels/schedules"}
  sendMetrics:
    action: send
    channel: {$ref: "#/channels/metrics"}
  sendRejects:
    action: send
    channel: {$ref: "#/channels/rejects"}

components:
  parameters:
    prefix:
      description: The setting LOTWISE_TOPIC_PREFIX.
      default: lotwise
  messageTraits:
    keyedByPlant:
      bindings:
        kafka:
          key:
            type: string
            description: The plant's id in UTF-8, where known. `subject` counts over it.
  messages:
    plant:
      name: lotwise.plant.v1
      summary: "Master data: products, lines, shifts and changeovers."
      traits: [{$ref: "#/components/messageTraits/keyedByPlant"}]
      payload: {$ref: ./lotwise.plant.v1.json}
    order:
      name: lotwise.order.v1
      summary: Demand from a customer.
      traits: [{$ref: "#/components/messageTraits/keyedByPlant"}]
      payload: {$ref: ./lotwise.order.v1.json}
    forecast:
      name: lotwise.forecast.v1
      summary: Expected demand in an interval, which its orders consume.
      traits: [{$ref: "#/components/messageTraits/keyedByPlant"}]
      payload: {$ref: ./lotwise.forecast.v1.json}
    count:
      name: lotwise.count.v1
      summary: Physical stock at an instant.
      traits: [{$ref: "#/components/messageTraits/keyedByPlant"}]
      payload: {$ref: ./lotwise.count.v1.json}
    movement:
      name: lotwise.movement.v1
      summary: Stock that came or went.
      traits: [{$ref: "#/components/messageTraits/keyedByPlant"}]
      payload: {$ref: ./lotwise.movement.v1.json}
    purchase:
      name: lotwise.purchase.v1
      summary: Supply ordered from outside.
      traits: [{$ref: "#/components/messageTraits/keyedByPlant"}]
      payload: {$ref: ./lotwise.purchase.v1.json}
    run:
      name: lotwise.run.v1
      summary: A run that a planner fixed or the shop floor reported.
      traits: [{$ref: "#/components/messageTraits/keyedByPlant"}]
      payload: {$ref: ./lotwise.run.v1.json}
    setup:
      name: lotwise.setup.v1
      summary: What a line is really set up for.
      traits: [{$ref: "#/components/messageTraits/keyedByPlant"}]
      payload: {$ref: ./lotwise.setup.v1.json}
    downtime:
      name: lotwise.downtime.v1
      summary: A breakdown, maintenance or holiday.
      traits: [{$ref: "#/components/messageTraits/keyedByPlant"}]
      payload: {$ref: ./lotwise.downtime.v1.json}
    shift:
      name: lotwise.shift.v1
      summary: Extra open hours on one date.
      traits: [{$ref: "#/components/messageTraits/keyedByPlant"}]
      payload: {$ref: ./lotwise.shift.v1.json}
    terms:
      name: lotwise.terms.v1
      summary: What a supplier offers for deliveries in an interval.
      traits: [{$ref: "#/components/messageTraits/keyedByPlant"}]
      payload: {$ref: ./lotwise.terms.v1.json}
    clock:
      name: lotwise.clock.v1
      summary: The time of a plant whose clock is `events`.
      traits: [{$ref: "#/components/messageTraits/keyedByPlant"}]
      payload: {$ref: ./lotwise.clock.v1.json}
    file:
      name: lotwise.file.v1
      summary: What `lotwise publish` remembers of a spreadsheet.
      traits: [{$ref: "#/components/messageTraits/keyedByPlant"}]
      payload: {$ref: ./lotwise.file.v1.json}
    schedule:
      name: lotwise.schedule.v1
      summary: A plant's whole schedule.
      traits: [{$ref: "#/components/messageTraits/keyedByPlant"}]
      payload: {$ref: ./lotwise.schedule.v1.json}
    metrics:
      name: lotwise.metrics.v1
      summary: The figures of one re-plan.
      traits: [{$ref: "#/components/messageTraits/keyedByPlant"}]
      payload: {$ref: ./lotwise.metrics.v1.json}
    reject:
      name: lotwise.reject.v1
      summary: An event that was refused, or that conflicts with another.
      traits: [{$ref: "#/components/messageTraits/keyedByPlant"}]
      payload: {$ref: ./lotwise.reject.v1.json}
